import { createActivities } from '../activities/index.js';
import { sleep } from '../platform/patience.js';
import type { Settings } from '../settings/variables.js';
import type { Adapters } from './adapters.js';
import type { Lifetime } from './lifetime.js';

export async function startWorkerRole(settings: Settings, adapters: Adapters, lifetime: Lifetime): Promise<void> {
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
  adapters.workflowCalls.startEagerlyOn(worker.client);
  lifetime.onStop(async () => {
    adapters.workflowCalls.startEagerlyOn(undefined);
    const late = sleep(settings.SHUTDOWN_GRACE_SECONDS * 1000, graceOver.signal);
    const tooLate = (): void => logger.warn('Attempts are still in flight. They may be repeated');
    await Promise.race([worker.stop(), late.then(tooLate)]).finally(() => graceOver.abort());
  });
}
