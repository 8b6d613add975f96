import { proxyActivities, proxyLocalActivities, TemporalFailure } from '@temporalio/workflow';
import type { Activities } from '../activities/index.js';

// An activity fails only by a fault of ours, such as Postgres being down, and never because of the subscriber. So
// Temporal repeats it without end, and none of those repeats counts as an attempt.
export const regular = proxyActivities<Activities>({
  startToCloseTimeout: '15 minutes',
  heartbeatTimeout: '10 seconds',
  retry: { initialInterval: '1 second', maximumInterval: '5 seconds' },
});

// About twice as fast. Each retry of one would be written to the history, so it gets a single try.
export const local = proxyLocalActivities<Activities>({
  startToCloseTimeout: '1 minute',
  retry: { maximumAttempts: 1 },
});

export async function localThenRegular<T>(locally: Promise<T>, regularly: () => Promise<T>): Promise<T> {
  try {
    return await locally;
  } catch (error) {
    if (error instanceof TemporalFailure) return regularly();
    throw error;
  }
}
