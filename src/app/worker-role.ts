import { once } from 'node:events';
import { createActivities } from '../activities/index.js';
import { follow } from '../engines/postgres/follow.js';
import { type Task, withRetries } from '../platform/tasks.js';
import type { Adapters } from './adapters.js';
import type { Lifetime } from './lifetime.js';

/** `graceOver` fires when a stop can wait no longer for the attempts in flight. */
export async function startWorkerRole(adapters: Adapters, lifetime: Lifetime, graceOver: AbortSignal): Promise<Task> {
  const { logger } = lifetime;
  // Loaded here, so that a process without this role is spared the SDK's native part.
  const { startWorker } = await import('../engines/temporal/worker.js');
  const { cooldowns, database } = adapters;
  const following = await withRetries('reach Postgres', lifetime, () => follow(cooldowns, database, logger));
  lifetime.onStop(following.stop);
  const activities = createActivities({ ...adapters, logger });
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
