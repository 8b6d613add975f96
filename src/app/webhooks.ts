import { createAddressGuard } from '../delivery/destinations/webhook/address-guard.js';
import { createWebhookClient } from '../delivery/destinations/webhook/client.js';
import type { WebhookDestinationDependencies } from '../delivery/destinations/webhook/index.js';
import { engineAddressesOf, targetsOf } from './settings/addresses.js';
import type { Settings } from './settings/variables.js';

/** The way out to subscribers. `localPorts` are those of the engines that this process has started. */
export function openWebhooks(settings: Settings, localPorts: readonly number[]): WebhookDestinationDependencies {
  const guard = createAddressGuard({
    allowedNetworks: settings.ALLOWED_NETWORKS ?? [],
    engines: [...targetsOf(engineAddressesOf(settings)), ...localPorts.map((port) => ({ host: '127.0.0.1', port }))],
  });
  const {
    OAUTH2_TOKEN_ENDPOINT: tokenEndpoint,
    OAUTH2_CLIENT_ID: clientId,
    OAUTH2_CLIENT_SECRET: clientSecret,
  } = settings;
  const {
    WEBHOOK_PROXY_URL: url,
    WEBHOOK_NO_PROXY: exempt,
    WEBHOOK_PROXY_RESOLVED_DOMAINS: resolvedDomains,
  } = settings;
  const client = createWebhookClient({
    guard,
    connectTimeoutInSeconds: settings.WEBHOOK_CONNECT_TIMEOUT_SECONDS,
    oauth2: tokenEndpoint && clientId && clientSecret ? { tokenEndpoint, clientId, clientSecret } : undefined,
    proxy: url ? { url, exempt, resolvedDomains } : undefined,
  });
  const defaultReadTimeoutInSeconds = settings.WEBHOOK_READ_TIMEOUT_SECONDS;
  return { client, guard, hasBrokerClient: clientId !== undefined, defaultReadTimeoutInSeconds };
}
