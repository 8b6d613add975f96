import type { Client } from '@temporalio/client';
import { createActivities } from '../activities/index.js';
import { createApiApp, createProbeApp } from '../api/app.js';
import type { HealthDependencies } from '../api/health.js';
import { type CatalogEditor, createCatalogEditor } from '../catalog/editor.js';
import { createSettler } from '../catalog/settler.js';
import { releaseDeletedTopics } from '../catalog/topics.js';
import { runOneForEach } from '../consumers/one-for-each.js';
import { consumeInOrder } from '../consumers/ordered-consumer.js';
import { recordEvents } from '../consumers/recorder.js';
import { type Catalog, followCatalog } from '../db/catalog-cache.js';
import { migrateDatabase } from '../db/migrate.js';
import { ENGINES } from '../domain/errors.js';
import { DEFAULT_NAMESPACE, namespacePath } from '../domain/namespace.js';
import { listen } from '../platform/http-server.js';
import { keepTrying, sleep, startRoutine } from '../platform/patience.js';
import { engineAddressesOf, portOf } from '../settings/addresses.js';
import type { Settings } from '../settings/variables.js';
import { createDeliveryWorkflows } from '../temporal/delivery-workflows.js';
import { registerSearchAttributes } from '../temporal/search-attributes.js';
import { type Adapters, openAdapters } from './adapters.js';
import type { Lifetime } from './lifetime.js';
import type { Role } from './roles.js';

const SETTLE_MILLIS = 2_000;
const FORGET_KEYS_MILLIS = 600_000;
const NAMESPACE = namespacePath(DEFAULT_NAMESPACE);

export interface BrokerOptions {
  readonly settings: Settings;
  readonly roles: readonly Role[];
  readonly localPorts?: readonly number[];
  /** The last step of the start. It is repeated until it succeeds. */
  prepare?(catalog: Catalog, editor: CatalogEditor): Promise<void>;
}

async function startWorkerRole(settings: Settings, adapters: Adapters, lifetime: Lifetime): Promise<Client> {
  const { logger } = lifetime;
  // Loaded here, so that a process without this role is spared the SDK's native part.
  const { startWorker } = await import('../temporal/worker.js');
  const graceOver = new AbortController();
  const activities = createActivities({
    ...adapters,
    logger,
    signal: graceOver.signal,
    classTimeToLiveInSeconds: {
      connection: settings.TTL_CONNECTION_SECONDS,
      readTimeout: settings.TTL_READ_TIMEOUT_SECONDS,
      server5xx: settings.TTL_SERVER_5XX_SECONDS,
      client4xx: settings.TTL_CLIENT_4XX_SECONDS,
      auth401Or403: settings.TTL_AUTH_SECONDS,
    },
  });
  const worker = await startWorker({
    ...lifetime,
    settings: adapters.temporal.settings,
    activities,
    onFailure: lifetime.fail,
  });
  lifetime.onStop(async () => {
    const late = sleep(settings.SHUTDOWN_GRACE_SECONDS * 1000, graceOver.signal);
    const tooLate = (): void => logger.warn('Attempts are still in flight. They may be repeated');
    await Promise.race([worker.stop(), late.then(tooLate)]).finally(() => graceOver.abort());
  });
  return worker.client;
}

/** The composition root. It opens the port first, so that the probes answer while it waits for the engines. */
export async function startBroker(
  { settings, roles, localPorts = [], prepare }: BrokerOptions,
  lifetime: Lifetime,
): Promise<void> {
  const { logger, onStop, signal } = lifetime;
  const addresses = engineAddressesOf(settings);
  const adapters = openAdapters(settings, addresses, localPorts, lifetime);
  const { database, catalog, transport, pulsarAdmin, temporal } = adapters;
  const workflows = createDeliveryWorkflows(temporal);
  const settler = createSettler({ ...adapters, workflows });
  const editor = createCatalogEditor({
    ...adapters,
    settler,
    hasBrokerClient: settings.OAUTH2_CLIENT_ID !== undefined,
  });

  let isOpen = false;
  let isStarted = false;
  const health: HealthDependencies = {
    checks: { postgres: database.check, pulsar: () => pulsarAdmin.check(NAMESPACE), temporal: temporal.check },
    needed: ENGINES.filter((engine) => engine !== 'temporal' || !roles.includes('api')),
    phase: () => (signal.aborted ? 'stopping' : isStarted ? 'running' : 'starting'),
  };
  const app = roles.includes('api')
    ? createApiApp({
        ...adapters,
        ...{ logger, health, editor, workflows, isOpen: () => isOpen },
        adminToken: settings.ADMIN_TOKEN,
        anonymousPublish: settings.ANONYMOUS_PUBLISH,
        maxEventBytes: settings.MAX_EVENT_BYTES,
        eventTimeToLive: { defaultInSeconds: settings.EVENT_TTL_SECONDS, maxInSeconds: settings.EVENT_MAX_TTL_SECONDS },
      })
    : createProbeApp({ logger, health });
  const cure = 'Check POSTRIDER_HOST, and stop the program that holds the port or set POSTRIDER_PORT.';
  onStop((await listen(app.fetch, { host: settings.HOST, port: portOf(settings), cure })).stop);

  await keepTrying('reach Postgres', lifetime, () => migrateDatabase(addresses.databaseUrl));
  onStop((await keepTrying('read the catalog', lifetime, () => followCatalog(catalog, database, logger))).stop);
  onStop(releaseDeletedTopics(catalog, transport));
  isOpen = true;

  const lossyPolicies = await keepTrying('reach Pulsar', lifetime, () => pulsarAdmin.lossyPolicies(NAMESPACE));
  for (const warning of lossyPolicies) logger.warn(warning);
  if (roles.includes('api')) {
    onStop(startRoutine('finish catalog changes', SETTLE_MILLIS, logger, settler.settleAll).stop);
    onStop(
      startRoutine('forget idempotency keys', FORGET_KEYS_MILLIS, logger, adapters.idempotencyKeys.forgetLapsed).stop,
    );
  }
  if (roles.includes('consumer')) {
    onStop(
      runOneForEach(catalog, 'eventType', logger, (entry, patience) => recordEvents(adapters, entry, patience)).stop,
    );
  }

  if (roles.some((role) => role !== 'api')) {
    await keepTrying('reach Temporal', lifetime, () => registerSearchAttributes(temporal));
  }
  const workerClient = roles.includes('worker') ? await startWorkerRole(settings, adapters, lifetime) : undefined;
  if (roles.includes('consumer')) {
    const dependencies = { ...adapters, workflows: createDeliveryWorkflows(temporal, workerClient) };
    onStop(
      runOneForEach(catalog, 'subscription', logger, (entry, patience) => consumeInOrder(dependencies, entry, patience))
        .stop,
    );
  }

  if (prepare) await keepTrying('load the samples', lifetime, () => prepare(catalog, editor));
  isStarted = true;
}
