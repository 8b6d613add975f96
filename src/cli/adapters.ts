import { type Database, openDatabase } from '../db/database.js';
import { createStores, type Stores } from '../db/stores.js';
import { createPulsarAdmin, type PulsarAdmin } from '../pulsar/admin.js';
import { openTransport } from '../pulsar/connect.js';
import { createDeadLetters, type DeadLetters } from '../pulsar/dead-letters.js';
import type { Transport } from '../pulsar/transport.js';
import { type EngineAddresses, targetsOf } from '../settings/addresses.js';
import type { Settings } from '../settings/variables.js';
import { openTemporal, type Temporal } from '../temporal/connection.js';
import { type AddressGuard, createAddressGuard } from '../webhook/address-guard.js';
import { createWebhookClient } from '../webhook/client.js';
import { type CallSubscriber, createCallSubscriber } from '../webhook/envelope.js';
import type { Lifetime } from './lifetime.js';

export interface Adapters extends Stores {
  readonly database: Database;
  readonly transport: Transport;
  readonly pulsarAdmin: PulsarAdmin;
  readonly deadLetters: DeadLetters;
  readonly temporal: Temporal;
  readonly guard: AddressGuard;
  readonly callSubscriber: CallSubscriber;
}

/** None of them connects before its first use. `localPorts` are those of the engines that this process has started. */
export function openAdapters(
  settings: Settings,
  addresses: EngineAddresses,
  localPorts: readonly number[],
  { logger, onStop }: Lifetime,
): Adapters {
  const database = openDatabase(addresses.databaseUrl);
  const transport = openTransport(addresses.pulsarUrl, (message) => logger.debug({ source: 'pulsar' }, message));
  const pulsarAdmin = createPulsarAdmin(addresses.pulsarAdminUrl);
  const temporal = openTemporal({
    address: addresses.temporalAddress,
    namespace: settings.TEMPORAL_NAMESPACE,
    taskQueue: settings.TEMPORAL_TASK_QUEUE,
    uiUrl: addresses.temporalUiUrl,
  });
  onStop(() => Promise.all([database.close(), transport.close(), pulsarAdmin.close(), temporal.close()]));

  const guard = createAddressGuard({
    allowedNetworks: settings.ALLOWED_NETWORKS ?? [],
    engines: [...targetsOf(addresses), ...localPorts.map((port) => ({ host: '127.0.0.1', port }))],
  });
  const {
    OAUTH2_TOKEN_ENDPOINT: tokenEndpoint,
    OAUTH2_CLIENT_ID: clientId,
    OAUTH2_CLIENT_SECRET: clientSecret,
  } = settings;
  const webhookClient = createWebhookClient({
    guard,
    connectTimeoutInSeconds: settings.WEBHOOK_CONNECT_TIMEOUT_SECONDS,
    oauth2: tokenEndpoint && clientId && clientSecret ? { tokenEndpoint, clientId, clientSecret } : undefined,
  });

  return {
    ...createStores(database),
    ...{ database, transport, pulsarAdmin, temporal, guard },
    deadLetters: createDeadLetters(transport),
    callSubscriber: createCallSubscriber(webhookClient, settings.WEBHOOK_READ_TIMEOUT_SECONDS),
  };
}
