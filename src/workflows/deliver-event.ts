import { CancellationScope, continueAsNew } from '@temporalio/workflow';
import type { Delivery, Ending } from '../domain/delivery.js';
import type { DeliveryInput } from '../domain/delivery-workflow.js';
import { planRetry } from '../domain/retry-policy.js';
import { Course } from './course.js';
import { attempt, cancel, deadLetter, waitForRetry } from './steps.js';

/** An attempt adds about 12 events to the history, and 10 days hold over 3,000 attempts. */
const ATTEMPTS_PER_RUN = 100;

/** Delivers one event to one subscription. Completes with the delivery; a dead letter fails it, with the reason. */
export async function deliverEvent(input: DeliveryInput): Promise<Delivery> {
  const course = new Course(input);
  // Temporal's Cancel only raises a flag, like the signal: a call in flight cannot be recalled, and must be logged.
  return course.finish(await CancellationScope.nonCancellable(() => deliver(course)));
}

async function deliver(course: Course): Promise<Ending> {
  for (let round = 0; round < ATTEMPTS_PER_RUN; round++) {
    const result = await attempt(course);
    if (result.kind === 'ended') return result.ending;
    if (result.kind === 'undeliverable')
      return course.cancelRequested ? cancel(course) : deadLetter(course, result.reason);

    const plan = planRetry(result.failure, course.progress.firstFailures, course.expiry, Math.random());
    course.retrying(result.failure, plan);
    await waitForRetry(course, result.failure, plan);

    if (course.cancelRequested) return cancel(course);
    if (plan.nextAttempt === null && !course.retryRequested) return deadLetter(course, plan.deadlineReason);
  }
  return continueAsNew<typeof deliverEvent>(course.nextRun());
}
