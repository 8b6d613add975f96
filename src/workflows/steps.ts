import { condition } from '@temporalio/workflow';
import type { DeadReason, Ending } from '../domain/delivery.js';
import type { AttemptRequest, AttemptResult, Held, Offered } from '../domain/delivery-workflow.js';
import type { FailedAttempt, RetryPlan } from '../domain/retry-policy.js';
import { local, orElse, regular } from './activities.js';
import { deadLetterSummary, waitSummary } from './summaries.js';
import type { Course } from './workflow-state.js';

/** Resuming signals the workflow. This is for a signal that was lost. */
const PAUSE_CHECK_MILLIS = 60_000;
const KEY_CHECK_MILLIS = 10_000;
const BOUNDS_CHECK_MILLIS = 1_000;
/** A lease that has run out is settled within about a second. */
const SETTLE_MILLIS = 2_000;

/**
 * Runs even when a cancel is waiting. A signal during a local activity makes Temporal run the workflow task again, and
 * only the log knows whether the call was already made.
 */
export function attempt(course: Course): Promise<AttemptResult> {
  const { key, event, content } = course.input;
  const number = course.progress.attemptCount + 1;
  const carried = number === 1 && content ? { ...event, ...content } : undefined;
  const options = { summary: `Attempt ${number}` };
  const request = (): [AttemptRequest] => [{ key, number, cancelRequested: course.cancelRequested, event: carried }];
  const patiently = (): Promise<AttemptResult> => regular.attempt.executeWithOptions(options, request());

  course.retryRequested = false;
  course.isWoken = false;
  return course.hasFailed() ? patiently() : orElse(local.attempt.executeWithOptions(options, request()), patiently);
}

/** Either signal ends the wait. */
async function wait(course: Course, millis: number, summary: string): Promise<void> {
  await condition(() => course.cancelRequested || course.retryRequested, Math.max(1, millis), { summary });
}

/** Until the next attempt, or the deadline if none fits before it. */
export async function waitForRetry(course: Course, failure: FailedAttempt, plan: RetryPlan): Promise<void> {
  const { nextAttempt, deadline, deadlineReason } = plan;
  const retry = { key: course.input.key, nextAttempt, deadline, deadlineReason };
  course.retrying(failure, plan);
  await orElse(local.recordRetry(retry), () => regular.recordRetry(retry));
  const now = Date.now();
  await wait(course, (nextAttempt ?? deadline) - now, waitSummary(failure, plan, now));
}

export function waitWhileHeld(course: Course, { missingKeyId, isBusy }: Held): Promise<void> {
  course.held();
  if (isBusy)
    return wait(course, BOUNDS_CHECK_MILLIS, 'Waiting for room within maxConcurrency and maxDeliveriesPerSecond');
  if (missingKeyId === undefined) return wait(course, PAUSE_CHECK_MILLIS, 'The subscription is paused');
  return wait(course, KEY_CHECK_MILLIS, `The encryption key ${missingKeyId} is missing`);
}

/** `knewOfCancel`: the attempt has been told of it, and could not withdraw the offer. */
export async function waitForConsumer(
  course: Course,
  { until, isLeased }: Offered,
  knewOfCancel: boolean,
): Promise<void> {
  course.held();
  const millis = Math.max(1, until - Date.now()) + (isLeased ? SETTLE_MILLIS : 0);
  await condition(
    () => course.isWoken || course.retryRequested || course.cancelRequested !== knewOfCancel,
    Math.min(millis, PAUSE_CHECK_MILLIS),
    { summary: isLeased ? 'A consumer holds the lease' : 'Waiting for a consumer to receive and acknowledge it' },
  );
}

export function cancel({ input: { key } }: Course): Promise<Ending> {
  const options = { summary: 'Cancelled' };
  return orElse(local.recordCancel.executeWithOptions(options, [key]), () =>
    regular.recordCancel.executeWithOptions(options, [key]),
  );
}

export function deadLetter({ input, progress }: Course, reason: DeadReason): Promise<Ending | null> {
  const summary = deadLetterSummary(reason, progress.attemptCount);
  return regular.deadLetter.executeWithOptions({ summary }, [{ key: input.key, reason }]);
}
