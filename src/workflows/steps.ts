import { condition, proxyActivities, proxyLocalActivities, TemporalFailure } from '@temporalio/workflow';
import type { Activities } from '../activities/index.js';
import type { DeadReason, Ending } from '../domain/delivery.js';
import type { AttemptRequest, AttemptResult } from '../domain/delivery-workflow.js';
import type { FailedAttempt, RetryPlan } from '../domain/retry-policy.js';
import type { Course } from './course.js';
import { deadLetterSummary, waitSummary } from './summaries.js';

// An activity fails only by a fault of ours, such as Postgres being down, and never because of the subscriber. So
// Temporal repeats it without end, and none of those repeats counts as an attempt.
const regular = proxyActivities<Activities>({
  startToCloseTimeout: '15 minutes',
  heartbeatTimeout: '15 seconds',
  retry: { initialInterval: '1 second', maximumInterval: '5 seconds' },
});

// About twice as fast. Each retry of one would be written to the history, so it gets a single try.
const local = proxyLocalActivities<Activities>({ startToCloseTimeout: '1 minute', retry: { maximumAttempts: 1 } });

async function orElse<T>(quickly: Promise<T>, patiently: () => Promise<T>): Promise<T> {
  try {
    return await quickly;
  } catch (error) {
    if (error instanceof TemporalFailure) return patiently();
    throw error;
  }
}

/**
 * Runs even when a cancel is waiting. A signal during a local activity makes Temporal run the workflow task again, and
 * only the log knows whether the call was already made.
 */
export function attempt(course: Course): Promise<AttemptResult> {
  const { key, event, payload } = course.input;
  const number = course.progress.attemptCount + 1;
  const isFirst = number === 1 && payload !== undefined;
  const options = { summary: `Attempt ${number}` };
  const request = (): [AttemptRequest] => [
    { key, number, cancelRequested: course.cancelRequested, ...(isFirst && { event: { ...event, payload } }) },
  ];
  const patiently = (): Promise<AttemptResult> => regular.attempt.executeWithOptions(options, request());

  course.retryRequested = false;
  return isFirst ? orElse(local.attempt.executeWithOptions(options, request()), patiently) : patiently();
}

/** Until the next attempt, or the deadline if none fits before it. Either signal ends the wait. */
export async function waitForRetry(course: Course, failure: FailedAttempt, plan: RetryPlan): Promise<void> {
  const retry = { key: course.input.key, nextAttempt: plan.nextAttempt, deadline: plan.deadline };
  await orElse(local.recordRetry(retry), () => regular.recordRetry(retry));
  const now = Date.now();
  await condition(
    () => course.cancelRequested || course.retryRequested,
    Math.max(1, (plan.nextAttempt ?? plan.deadline) - now),
    { summary: waitSummary(failure, plan, now) },
  );
}

export function cancel({ input: { key } }: Course): Promise<Ending> {
  const options = { summary: 'Cancelled' };
  return orElse(local.recordCancel.executeWithOptions(options, [key]), () =>
    regular.recordCancel.executeWithOptions(options, [key]),
  );
}

export function deadLetter({ input, progress }: Course, reason: DeadReason): Promise<Ending> {
  const summary = deadLetterSummary(reason, progress.attemptCount);
  return regular.deadLetter.executeWithOptions({ summary }, [{ key: input.key, reason }]);
}
