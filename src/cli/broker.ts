import { createApiApp, createProbeApp, type ProbeDependencies } from '../api/app.js';
import { type CatalogEditor, createCatalogEditor } from '../catalog/editor.js';
import { createSettler } from '../catalog/settler.js';
import { releaseDeletedTopics } from '../catalog/topics.js';
import { startHousekeeping } from '../consumers/housekeeping/index.js';
import { runOneForEach } from '../consumers/one-for-each.js';
import { consumeInOrder } from '../consumers/ordered-consumer.js';
import { recordEvents } from '../consumers/recorder.js';
import { type Catalog, followCatalog } from '../db/catalog-cache.js';
import { ENGINES } from '../domain/errors.js';
import { DEFAULT_NAMESPACE, namespacePath } from '../domain/namespace.js';
import { listen } from '../platform/http-server.js';
import { keepTrying, startRoutine, type Task } from '../platform/patience.js';
import { portOf } from '../settings/addresses.js';
import type { Settings } from '../settings/variables.js';
import { registerSearchAttributes } from '../temporal/search-attributes.js';
import { openAdapters } from './adapters.js';
import { openIdentity } from './identity.js';
import type { Lifetime } from './lifetime.js';
import type { Role } from './roles.js';
import { startWorkerRole } from './worker-role.js';

const SETTLE_MILLIS = 2_000;

export interface BrokerOptions {
  readonly settings: Settings;
  readonly roles: readonly Role[];
  readonly localPorts?: readonly number[];
  /** The last step of the start. It is repeated until it succeeds. */
  prepare?(catalog: Catalog, editor: CatalogEditor): Promise<void>;
}

/** The composition root. It opens the port first, so that the probes answer while it waits for the engines. */
export async function startBroker(options: BrokerOptions, lifetime: Lifetime): Promise<void> {
  const { settings, roles, prepare } = options;
  const { logger, signal } = lifetime;
  const keep = (task: Task): void => lifetime.onStop(task.stop);
  const adapters = await openAdapters(settings, options, lifetime);
  const { database, catalog, transport, pulsarAdmin, temporal } = adapters;
  const identity = openIdentity(settings, logger);
  const settler = createSettler(adapters);
  const hasBrokerClient = settings.OAUTH2_CLIENT_ID !== undefined;
  const editor = createCatalogEditor({ ...adapters, settler, hasBrokerClient });

  let isOpen = false;
  let isStarted = false;
  const probes: ProbeDependencies = {
    logger,
    metrics: adapters.telemetry.metrics,
    adminToken: settings.ADMIN_TOKEN,
    anonymousPublish: settings.ANONYMOUS_PUBLISH,
    health: {
      checkEngines: adapters.checkEngines,
      needed: ENGINES.filter((engine) => engine !== 'temporal' || !roles.includes('api')),
      phase: () => (signal.aborted ? 'stopping' : isStarted ? 'running' : 'starting'),
    },
  };
  const app = roles.includes('api')
    ? createApiApp({
        ...adapters,
        ...probes,
        editor,
        isOpen: () => isOpen,
        maxEventBytes: settings.MAX_EVENT_BYTES,
        eventTimeToLive: { defaultInSeconds: settings.EVENT_TTL_SECONDS, maxInSeconds: settings.EVENT_MAX_TTL_SECONDS },
      })
    : createProbeApp(probes);
  const cure = 'Check POSTRIDER_HOST, and stop the program that holds the port or set POSTRIDER_PORT.';
  keep(await listen(app.fetch, { host: settings.HOST, port: portOf(settings), cure, tls: identity.tls }));

  await keepTrying('reach Postgres', lifetime, adapters.migrate);
  keep(await keepTrying('read the catalog', lifetime, () => followCatalog(catalog, database, logger)));
  lifetime.onStop(releaseDeletedTopics(catalog, transport));
  isOpen = true;

  const readPolicies = (): Promise<string[]> => pulsarAdmin.lossyPolicies(namespacePath(DEFAULT_NAMESPACE));
  for (const warning of await keepTrying('reach Pulsar', lifetime, readPolicies)) logger.warn(warning);
  if (roles.includes('api')) keep(startRoutine('finish catalog changes', SETTLE_MILLIS, logger, settler.settleAll));
  if (roles.includes('consumer')) {
    keep(runOneForEach(catalog, 'eventType', logger, (entry, patience) => recordEvents(adapters, entry, patience)));
  }

  if (roles.some((role) => role !== 'api')) {
    await keepTrying('reach Temporal', lifetime, () => registerSearchAttributes(temporal));
  }
  if (roles.includes('worker')) await startWorkerRole(settings, adapters, lifetime);
  if (roles.includes('consumer')) {
    keep(
      runOneForEach(catalog, 'subscription', logger, (entry, patience) => consumeInOrder(adapters, entry, patience)),
    );
    keep(startHousekeeping({ ...adapters, logger, retentionDays: settings.RETENTION_DAYS }));
  }

  if (prepare) await keepTrying('load the samples', lifetime, () => prepare(catalog, editor));
  isStarted = true;
}
