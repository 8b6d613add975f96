import type { DeadReason } from './delivery.js';
import type { ErrorClass } from './outcome.js';

// Times are epoch milliseconds. Running workflows replay through these functions: a change that alters whether a
// retry comes must be guarded by `patched` in the workflow.

const FIRST_BACKOFF_MILLIS = 1_000;
const LONGEST_BACKOFF_MILLIS = 300_000;
const JITTER = 0.2;

/** What the policy needs to know of a failed attempt. It holds no secret and none of the subscriber's text. */
export interface FailedAttempt {
  readonly number: number;
  readonly startTime: number;
  readonly endTime: number;
  readonly errorClass: ErrorClass;
  readonly error: string;
  /** From `Retry-After`, or later if too many retries fall due at once. */
  readonly notBefore: number | null;
  /** Null for a class that has no time to live of its own. */
  readonly classTimeToLiveInSeconds: number | null;
}

/** When the first attempt that failed in each class began. */
export type FirstFailures = Readonly<Partial<Record<ErrorClass, number>>>;

export interface RetryPlan {
  readonly firstFailures: FirstFailures;
  readonly deadline: number;
  /** The rule that set the deadline, and so the reason of the dead letter. */
  readonly deadlineReason: DeadReason;
  /** Null when no further attempt fits before the deadline. */
  readonly nextAttempt: number | null;
}

/**
 * 1 s, 2 s, 4 s and so on, then 5 min from the tenth failure. `random`, from 0 to 1, takes up to a fifth off, so that
 * deliveries which failed together do not come back together.
 */
export function backoffMillis(failureCount: number, random: number): number {
  const full = Math.min(FIRST_BACKOFF_MILLIS * 2 ** (failureCount - 1), LONGEST_BACKOFF_MILLIS);
  return Math.round(full * (1 - JITTER * random));
}

export function planRetry(failure: FailedAttempt, earlier: FirstFailures, expiry: number, random: number): RetryPlan {
  const { errorClass, classTimeToLiveInSeconds } = failure;
  const failingSince = earlier[errorClass] ?? failure.startTime;
  const classEnd = classTimeToLiveInSeconds === null ? Infinity : failingSince + classTimeToLiveInSeconds * 1000;
  const deadline = Math.min(classEnd, expiry);
  const due = Math.max(failure.endTime + backoffMillis(failure.number, random), failure.notBefore ?? 0);
  return {
    firstFailures: { ...earlier, [errorClass]: failingSince },
    deadline,
    deadlineReason: classEnd < expiry ? errorClass : 'expired',
    nextAttempt: due < deadline ? due : null,
  };
}
