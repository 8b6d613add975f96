import { backlogsOf, createStatsReader, type ReadStats } from '../catalog/stats.js';
import { createCatalogCache } from '../db/catalog-cache.js';
import { type Database, openDatabase } from '../db/database.js';
import { createStores, type Stores } from '../db/stores.js';
import { createTallies } from '../db/tallies.js';
import { DEFAULT_NAMESPACE, namespaceOf, namespacePath } from '../domain/namespace.js';
import { type CheckEngines, createEngineCheck } from '../platform/engine-health.js';
import { createPulsarAdmin, type PulsarAdmin } from '../pulsar/admin.js';
import { openTransport } from '../pulsar/connect.js';
import { createDeadLetters, type DeadLetters } from '../pulsar/dead-letters.js';
import type { Transport } from '../pulsar/transport.js';
import { type EngineAddresses, targetsOf } from '../settings/addresses.js';
import type { Settings } from '../settings/variables.js';
import { type OpenTelemetry, openTelemetry } from '../telemetry/index.js';
import { openTemporal, type Temporal } from '../temporal/connection.js';
import { createDeliveryWorkflows, type DeliveryWorkflows } from '../temporal/delivery-workflows.js';
import { createReplayWorkflows, type ReplayWorkflows } from '../temporal/replay-workflows.js';
import { createWorkflowCalls, type WorkflowCalls } from '../temporal/workflow-calls.js';
import { type AddressGuard, createAddressGuard } from '../webhook/address-guard.js';
import { createWebhookClient } from '../webhook/client.js';
import { type CallSubscriber, createCallSubscriber } from '../webhook/envelope.js';
import type { Lifetime } from './lifetime.js';
import type { Role } from './roles.js';

export interface Adapters extends Stores {
  readonly database: Database;
  readonly transport: Transport;
  readonly pulsarAdmin: PulsarAdmin;
  readonly deadLetters: DeadLetters;
  readonly temporal: Temporal;
  readonly workflows: DeliveryWorkflows;
  readonly replayWorkflows: ReplayWorkflows;
  readonly workflowCalls: WorkflowCalls;
  readonly checkEngines: CheckEngines;
  readonly telemetry: OpenTelemetry;
  readonly readStats: ReadStats;
  readonly guard: AddressGuard;
  readonly callSubscriber: CallSubscriber;
}

/** None of them connects before its first use. `localPorts` are those of the engines that this process has started. */
export async function openAdapters(
  settings: Settings,
  addresses: EngineAddresses,
  { localPorts = [], roles }: { readonly localPorts?: readonly number[]; readonly roles: readonly Role[] },
  { logger, onStop }: Lifetime,
): Promise<Adapters> {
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

  const checkEngines = createEngineCheck({
    postgres: database.check,
    pulsar: () => pulsarAdmin.check(namespacePath(DEFAULT_NAMESPACE)),
    temporal: temporal.check,
  });
  const workflowCalls = createWorkflowCalls(temporal);
  const catalog = createCatalogCache(database);
  const readStats = createStatsReader({ tallies: createTallies(database), pulsarAdmin, workflowCalls });
  const telemetry = await openTelemetry({
    logger,
    subscriptions: () =>
      catalog.all('subscription').map((each) => ({ ...namespaceOf(each), subscriptionCode: each.code })),
    ...(roles.includes('api') && { backlogs: () => backlogsOf(catalog, readStats) }),
    enginesUp: async () => {
      const { postgres, pulsar, temporal } = await checkEngines();
      return { postgres: postgres.status === 'UP', pulsar: pulsar.status === 'UP', temporal: temporal.status === 'UP' };
    },
  });
  onStop(telemetry.close);

  return {
    ...createStores(database, catalog, telemetry),
    ...{ database, transport, pulsarAdmin, temporal, guard, workflowCalls, checkEngines, telemetry, readStats },
    workflows: createDeliveryWorkflows(workflowCalls),
    replayWorkflows: createReplayWorkflows(workflowCalls),
    deadLetters: createDeadLetters(transport),
    callSubscriber: createCallSubscriber(webhookClient, settings.WEBHOOK_READ_TIMEOUT_SECONDS),
  };
}
