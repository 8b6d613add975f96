import type { ReplayKey, ReplayProgress } from '../../domain/replay.js';
import type { DeliveryWorkflows } from '../../engines/temporal/delivery-workflows.js';
import { sleep } from '../../platform/tasks.js';
import type { DeliveryLog } from '../delivery-log.js';
import type { Replays } from './replays.js';

/** Short, so that a stop or a cancel waits no longer. A delivery that takes days is looked at again and again. */
const STEP_MILLIS = 3_000;
const LEASE_POLL_MILLIS = 200;

export interface ReplayDependencies {
  readonly replays: Replays;
  readonly deliveryLog: DeliveryLog;
  readonly workflows: DeliveryWorkflows;
}

/** Works at a replay for a few seconds, and tells how far it has come. */
export function createAdvanceReplay(dependencies: ReplayDependencies): (key: ReplayKey) => Promise<ReplayProgress> {
  const { replays, deliveryLog, workflows } = dependencies;
  return async (key) => {
    const timeUp = AbortSignal.timeout(STEP_MILLIS);
    for (;;) {
      const { progress, current } = await replays.advance(key);
      if (progress.status !== 'running' || (!current && timeUp.aborted)) return progress;
      if (!current) continue;
      await workflows.startAgain(current);
      const end = await workflows.end(current.key, timeUp).catch((error: unknown) => {
        if (!timeUp.aborted) throw error;
      });
      if (end === undefined) return progress;
      if (end === 'broken off') {
        await deliveryLog.end(current.key, 'cancelled', null);
        await sleep(LEASE_POLL_MILLIS);
      }
    }
  };
}
