import type { DeliveryLog } from '../../delivery/delivery-log.js';
import type { Replays } from '../../delivery/repair/replays.js';
import type { Reopening } from '../../delivery/repair/retry.js';
import type { DeliveryWorkflows } from '../../engines/temporal/delivery-workflows.js';
import type { ReplayWorkflows } from '../../engines/temporal/replay-workflows.js';

export interface WatchDependencies {
  readonly reopening: Reopening;
  readonly deliveryLog: DeliveryLog;
  readonly replays: Replays;
  readonly workflows: DeliveryWorkflows;
  readonly replayWorkflows: ReplayWorkflows;
}

/**
 * A retry or a replay is written to the log first, and no Pulsar message stands behind it. This starts the workflow
 * that a crash or an outage has kept from starting, and records the end of one that was terminated.
 */
export async function watchOverRepairs(dependencies: WatchDependencies, signal: AbortSignal): Promise<void> {
  const { reopening, deliveryLog, replays, workflows, replayWorkflows } = dependencies;
  for (const reopened of await reopening.allReopened()) {
    signal.throwIfAborted();
    const status = await workflows.status(reopened.key);
    if (status === 'missing') await workflows.startAgain(reopened);
    // One that has closed in order since the query has written its own end, which stays.
    if (status === 'closed') await deliveryLog.end(reopened.key, 'cancelled', null);
  }
  for (const key of await replays.allRunning()) {
    const status = await replayWorkflows.status(key);
    if (status === 'missing') await replayWorkflows.start(key);
    if (status === 'closed') await replays.stop(key);
  }
}
