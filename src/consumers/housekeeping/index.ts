import type { Receipts } from '../../delivery/pull/receipts.js';
import type { Counters } from '../../log/counters.js';
import { applyRetention, type RetentionDependencies } from '../../log/retention.js';
import type { Logger } from '../../platform/logger.js';
import { startRoutine, type Task } from '../../platform/tasks.js';
import type { IdempotencyKeys } from '../../publishing/idempotency.js';
import { type WatchDependencies, watchOverRepairs } from './watch.js';

const DAY = 86_400_000;
const TEN_MINUTES = 600_000;

export interface HousekeepingDependencies extends RetentionDependencies, WatchDependencies {
  readonly tallies: Counters;
  readonly idempotencyKeys: IdempotencyKeys;
  readonly logger: Logger;
  readonly retentionDays: number;
  readonly receipts: Receipts;
}

/** The routines of the consumer role. Each is safe to run on many instances at once. */
export function startHousekeeping(dependencies: HousekeepingDependencies): Task {
  const { logger, tallies, idempotencyKeys } = dependencies;
  const retention = dependencies.retentionDays * DAY;
  const retentionPause = Math.min(Math.max(retention / 4, 1_000), TEN_MINUTES);
  const tasks = [
    startRoutine('apply the retention', retentionPause, logger, (signal) =>
      applyRetention(dependencies, retention, signal),
    ),
    startRoutine('watch over retries and replays', 3_000, logger, (signal) => watchOverRepairs(dependencies, signal)),
    startRoutine('settle the leases that have run out', 1_000, logger, dependencies.receipts.settleLapsed),
    startRoutine('fold the tallies', 10_000, logger, tallies.fold),
    startRoutine('forget idempotency keys', TEN_MINUTES, logger, idempotencyKeys.forgetLapsed),
  ];
  return { stop: async () => void (await Promise.all(tasks.map((task) => task.stop()))) };
}
