import { once } from 'node:events';
import { createActivities } from '../activities/index.js';
import type { Announce } from '../domain/delivery.js';
import type { Task } from '../platform/tasks.js';
import type { Adapters } from './adapters.js';
import type { Lifetime } from './lifetime.js';
import type { Settings } from './settings/variables.js';

export interface WorkerRoleOptions {
  readonly settings: Settings;
  readonly announce: Announce;
  /** Fires when a stop can wait no longer for the attempts in flight. */
  readonly graceOver: AbortSignal;
}

export async function startWorkerRole(
  { settings, announce, graceOver }: WorkerRoleOptions,
  adapters: Adapters,
  lifetime: Lifetime,
): Promise<Task> {
  const { logger } = lifetime;
  // Loaded here, so that a process without this role is spared the SDK's native part.
  const { startWorker } = await import('../engines/temporal/worker.js');
  const activities = createActivities({
    ...adapters,
    logger,
    announce,
    signal: graceOver,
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
  adapters.workflowCalls.startEagerlyOn(worker.client);
  return {
    async stop() {
      adapters.workflowCalls.startEagerlyOn(undefined);
      await Promise.race([worker.stop(), once(graceOver, 'abort')]);
    },
  };
}
