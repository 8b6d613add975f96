import { type CallDependencies, makeCall } from '../delivery/call.js';
import { type JudgeDependencies, judge } from '../delivery/decision.js';
import type { DeliveryLog } from '../delivery/delivery-log.js';
import type { TakePermit } from '../delivery/limits/permits.js';
import type { RecordSuccesses, Success } from '../delivery/successes.js';
import type { Subscription } from '../domain/catalog.js';
import { hasEnded } from '../domain/delivery.js';
import type { EventLog } from '../log/event-log.js';
import { createBatcher } from '../platform/batcher.js';
import { type RetryContext, withRetries } from '../platform/tasks.js';
import type { Turn } from './turn.js';

const GROUP = { lingerMillis: 50, capacity: 1_000 };

/** The signal fires when the process can wait no longer. */
export interface DirectAttemptDependencies extends CallDependencies, JudgeDependencies, RetryContext {
  readonly deliveryLog: DeliveryLog;
  readonly eventLog: EventLog;
  readonly recordSuccesses: RecordSuccesses;
  readonly takePermit: TakePermit;
}

/** `declined`: no call was made, and a workflow is to decide. `again`: something has changed during a wait. */
type Result = 'over' | 'failed' | 'declined' | 'again';

export type DirectAttempt = (turn: Turn) => Promise<Result>;

/** The first attempt of `workflowMode: onFailure`, which the consumer makes itself. */
export function createDirectAttempt(dependencies: DirectAttemptDependencies): DirectAttempt {
  const { catalog, deliveryLog, eventLog, recordSuccesses, takePermit } = dependencies;
  // An outcome that was lost here would have the subscriber called again, so only the end of the process stops these.
  const patiently = <T>(write: () => Promise<T>): Promise<T> => withRetries('log an attempt', dependencies, write);
  const logSuccess = createBatcher(GROUP, (group: readonly Success[]) => patiently(() => recordSuccesses(group)));

  async function attemptNow(turn: Turn, subscription: Subscription): Promise<Result> {
    const { key, event } = turn;
    const standing = await turn.standing();
    if (standing?.started) return 'declined';
    if ((standing && hasEnded(standing.state)) || turn.subscription() !== subscription || !turn.hold.isHeld())
      return 'again';
    const verdict = judge(dependencies, subscription, event);
    if (verdict.kind !== 'callable') return 'declined';

    const attempt = await makeCall(dependencies, { subscription, event: verdict.event, number: 1 });
    const isDeleted = (): boolean => !catalog.byId('subscription', key.subscriptionId);
    // The deletion has cancelled the delivery, and the namespace's log may have been purged since.
    if (isDeleted()) return 'over';
    if (attempt.errorClass === null) {
      turn.onLogging(logSuccess({ key, event, attempt }));
      return 'over';
    }
    // The workflow finds this attempt in the log, and goes on from it.
    await patiently(async () => {
      await Promise.all([deliveryLog.start(key, event), eventLog.keep(key, event)]);
      await deliveryLog.recordAttempt(key, attempt, { encrypt: event.encrypted === true });
      // Nobody would start the workflow that ends it.
      if (isDeleted()) await deliveryLog.end(key, 'cancelled', null);
    });
    return 'failed';
  }

  return async (turn) => {
    const subscription = turn.subscription();
    const permit = await takePermit(subscription, { goesFirst: false });
    if (!permit) return 'again';
    try {
      return await attemptNow(turn, subscription);
    } finally {
      await permit.release();
    }
  };
}
