import { createPublishQuota, type PublishQuota } from '../access/publish-quota.js';
import { createCatalogCache } from '../catalog/cache.js';
import { createFilterFailureLog } from '../catalog/filters/failures.js';
import {
  type CallSubscriber,
  createCallSubscriber,
  createDestinations,
  type Destinations,
} from '../delivery/destinations/index.js';
import { createTakePermit, type TakePermit } from '../delivery/limits/permits.js';
import { createReceipts, type Receipts } from '../delivery/pull/receipts.js';
import { DEFAULT_NAMESPACE, namespaceOf, namespacePath } from '../domain/namespace.js';
import { createRetryCalendar, type RetryCalendar } from '../domain/retry-calendar.js';
import { createDeadLetters, type DeadLetters } from '../engines/pulsar/dead-letters.js';
import { createDeliveryWorkflows, type DeliveryWorkflows } from '../engines/temporal/delivery-workflows.js';
import { createReplayWorkflows, type ReplayWorkflows } from '../engines/temporal/replay-workflows.js';
import { createWorkflowCalls, type WorkflowCalls } from '../engines/temporal/workflow-calls.js';
import { createCounters } from '../log/counters.js';
import { backlogsOf, createStatsReader, type ReadStats } from '../log/stats.js';
import { type CheckEngines, createEngineCheck } from '../platform/engine-health.js';
import { createVault, type Vault } from '../platform/vault.js';
import { createPublisher, type Publisher } from '../publishing/publisher.js';
import { createSources, type Sources } from '../publishing/sources/index.js';
import { type Engines, openEngines } from './engines.js';
import type { Lifetime } from './lifetime.js';
import type { Role } from './roles.js';
import type { Settings } from './settings/variables.js';
import { createStores, type Stores } from './stores.js';
import { type OpenTelemetry, openTelemetry } from './telemetry/index.js';
import { openWebhooks } from './webhooks.js';

export interface Adapters extends Stores, Engines {
  readonly vault: Vault;
  readonly deadLetters: DeadLetters;
  readonly workflows: DeliveryWorkflows;
  readonly replayWorkflows: ReplayWorkflows;
  readonly workflowCalls: WorkflowCalls;
  readonly checkEngines: CheckEngines;
  readonly telemetry: OpenTelemetry;
  readonly readStats: ReadStats;
  readonly takePermit: TakePermit;
  readonly retryCalendar: RetryCalendar;
  readonly publisher: Publisher;
  readonly publishQuota: PublishQuota;
  readonly sources: Sources;
  readonly destinations: Destinations;
  readonly callSubscriber: CallSubscriber;
  readonly receipts: Receipts;
}

/** None of them connects before its first use. `localPorts` are those of the engines that this process has started. */
export async function openAdapters(
  settings: Settings,
  { localPorts = [], roles }: { readonly localPorts?: readonly number[]; readonly roles: readonly Role[] },
  { logger, onStop }: Lifetime,
): Promise<Adapters> {
  const engines = openEngines(settings, (message) => logger.debug({ source: 'pulsar' }, message));
  onStop(engines.close);
  const { database, transport, pulsarAdmin, temporal } = engines;
  const checkEngines = createEngineCheck({
    postgres: database.check,
    pulsar: () => pulsarAdmin.check(namespacePath(DEFAULT_NAMESPACE)),
    temporal: temporal.check,
  });
  const workflowCalls = createWorkflowCalls(temporal);
  const vault = createVault(settings.ENCRYPTION_KEYS ?? []);
  const catalog = createCatalogCache(database, vault);
  const readStats = createStatsReader({
    tallies: createCounters(database, vault),
    filterFailures: createFilterFailureLog(database),
    pulsarAdmin,
    workflowCalls,
  });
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

  const stores = createStores(database, catalog, telemetry, vault);
  const base = {
    ...stores,
    ...engines,
    ...{ vault, workflowCalls, checkEngines, telemetry, readStats },
    workflows: createDeliveryWorkflows(workflowCalls),
    replayWorkflows: createReplayWorkflows(workflowCalls),
    retryCalendar: createRetryCalendar(),
    takePermit: createTakePermit(stores.callBounds),
    deadLetters: createDeadLetters(transport),
    publishQuota: createPublishQuota(stores.accessCache, stores.shareUsage),
  };
  const eventTimeToLive = {
    defaultInSeconds: settings.EVENT_TTL_SECONDS,
    maxInSeconds: settings.EVENT_MAX_TTL_SECONDS,
  };
  const publisher = createPublisher({ ...base, eventTimeToLive });
  const destinations = createDestinations({ ...openWebhooks(settings, localPorts), transport });
  return {
    ...{ ...base, publisher, destinations },
    sources: createSources({ ...base, publisher, maxEventBytes: settings.MAX_EVENT_BYTES }),
    callSubscriber: createCallSubscriber(destinations),
    receipts: createReceipts({ ...base, logger }),
  };
}
