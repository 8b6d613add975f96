import type { Catalog } from '../catalog/cache.js';
import type { CatalogEditor } from '../catalog/editor.js';
import { releaseDeletedTopics } from '../catalog/topics.js';
import { startHousekeeping } from '../consumers/housekeeping/index.js';
import { startConsumers } from '../consumers/index.js';
import { createEndings } from '../delivery/workflow-runner.js';
import { messageOf } from '../domain/errors.js';
import { DEFAULT_NAMESPACE, namespacePath } from '../domain/namespace.js';
import { follow } from '../engines/postgres/follow.js';
import { registerSearchAttributes } from '../engines/temporal/search-attributes.js';
import { type Task, withRetries } from '../platform/tasks.js';
import { openAdapters } from './adapters.js';
import { openGrace } from './grace.js';
import { serveHttp } from './http-side.js';
import type { Lifetime } from './lifetime.js';
import type { Role } from './roles.js';
import type { Settings } from './settings/variables.js';
import { startWorkerRole } from './worker-role.js';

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
  const { logger } = lifetime;
  const keep = (task: Task): void => lifetime.onStop(task.stop);
  const adapters = await openAdapters(settings, options, lifetime);
  const { database, catalog, accessCache, transport, pulsarAdmin, temporal } = adapters;
  const progress = { isOpen: false, isStarted: false };
  const { editor, startRoutines } = await serveHttp(
    { settings, hasApi: roles.includes('api'), progress },
    adapters,
    lifetime,
  );

  await withRetries('reach Postgres', lifetime, adapters.migrate);
  for (const cache of [accessCache, catalog]) {
    keep(await withRetries('read the catalog', lifetime, () => follow(cache, database, logger)));
  }
  await withRetries('reach Postgres', lifetime, adapters.pullNews.listen);
  lifetime.onStop(releaseDeletedTopics(catalog, transport));
  startRoutines();
  progress.isOpen = true;

  for (const space of accessCache.spaces().filter(({ namespace }) => namespace !== '')) {
    const warnings = await withRetries('reach Pulsar', lifetime, async () => {
      await pulsarAdmin.check(namespacePath(DEFAULT_NAMESPACE));
      // One tenant's namespace that is missing in Pulsar must not keep the others from starting.
      return pulsarAdmin.lossyPolicies(namespacePath(space)).catch((error: unknown) => [messageOf(error)]);
    });
    for (const warning of warnings) logger.warn(warning);
  }

  const grace = openGrace(lifetime, settings.SHUTDOWN_GRACE_SECONDS);
  const endings = createEndings(adapters);
  const consumers = roles.includes('consumer')
    ? grace.keep(startConsumers({ ...adapters, endings, logger, signal: grace.over }))
    : undefined;
  if (roles.some((role) => role !== 'api')) {
    await withRetries('reach Temporal', lifetime, () => registerSearchAttributes(temporal));
  }
  if (roles.includes('worker')) {
    const worker = { settings, announce: endings.announce, graceOver: grace.over };
    grace.keep(await startWorkerRole(worker, adapters, lifetime));
  }
  if (consumers) {
    consumers.beginDelivering();
    keep(startHousekeeping({ ...adapters, logger, retentionDays: settings.RETENTION_DAYS }));
  }

  if (prepare) await withRetries('load the samples', lifetime, () => prepare(catalog, editor));
  progress.isStarted = true;
}
