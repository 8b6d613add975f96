import type { DeadReason } from './delivery.js';
import type { ErrorClass } from './outcome.js';

// Times are epoch milliseconds. Running workflows replay through these functions: a change that alters whether a
// retry comes must be guarded by `patched` in the workflow.

const FIRST_BACKOFF_MILLIS = 1_000;
const LONGEST_BACKOFF_MILLIS = 300_000;
const JITTER = 0.2;

/** A `Retry-After` of more than this earns no attempt past the deadline, and holds up no other event. */
export const LONGEST_GRANTED_WAIT_MILLIS = 3_600_000;

/** What the policy needs to know of a failed attempt. It holds no secret and none of the subscriber's text. */
export interface FailedAttempt {
  readonly number: number;
  readonly startTime: number;
  readonly endTime: number;
  readonly errorClass: ErrorClass;
  readonly error: string;
  /** From `Retry-After`, or later if too many retries fall due at once. */
  readonly notBefore: number | null;
  /** From `Retry-After` alone. Older histories lack it. */
  readonly retryAfter?: number | null;
  /** Null for a class that has no time to live of its own. */
  readonly classTimeToLiveInSeconds: number | null;
}

/** When the first attempt that failed in each class began. */
export type FirstFailures = Readonly<Partial<Record<ErrorClass, number>>>;

/** What the policy remembers within a round. */
export interface RetryHistory {
  readonly firstFailures: FirstFailures;
  /** The time of the one attempt that a `Retry-After` has earned. No class's deadline is earlier from then on. */
  readonly earnedAttempt?: number;
}

export interface RetryPlan extends RetryHistory {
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

export function planRetry(failure: FailedAttempt, earlier: RetryHistory, expiry: number, random: number): RetryPlan {
  const { errorClass, classTimeToLiveInSeconds } = failure;
  const failingSince = earlier.firstFailures[errorClass] ?? failure.startTime;
  const timeToLiveEnd = failingSince + (classTimeToLiveInSeconds ?? Infinity) * 1000;
  const classEnd = Math.max(timeToLiveEnd, earlier.earnedAttempt ?? 0);
  const deadline = Math.min(classEnd, expiry);
  const due = Math.max(failure.endTime + backoffMillis(failure.number, random), failure.notBefore ?? 0);
  return {
    firstFailures: { ...earlier.firstFailures, [errorClass]: failingSince },
    earnedAttempt: earlier.earnedAttempt,
    deadline,
    deadlineReason: classEnd < expiry ? errorClass : 'expired',
    nextAttempt: due < deadline ? due : null,
  };
}

/**
 * In place of a plan that gives up because the subscriber has asked for a wait, one that makes an attempt after that
 * wait. Undefined if the failure earns none.
 */
export function planEarnedAttempt(failure: FailedAttempt, plan: RetryPlan, expiry: number): RetryPlan | undefined {
  const { retryAfter, notBefore, endTime, number } = failure;
  if (!retryAfter || plan.nextAttempt !== null || plan.earnedAttempt !== undefined) return undefined;
  if (retryAfter - endTime > LONGEST_GRANTED_WAIT_MILLIS || retryAfter >= expiry) return undefined;
  // A wait that ends before the deadline and within the back-off is not why no attempt fits.
  if (retryAfter < Math.min(plan.deadline, endTime + backoffMillis(number, 0))) return undefined;
  const time = notBefore !== null && notBefore < expiry ? notBefore : retryAfter;
  return { ...plan, nextAttempt: time, earnedAttempt: time, deadline: Math.max(plan.deadline, time) };
}
