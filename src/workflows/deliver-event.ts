import { CancellationScope, continueAsNew, patched } from '@temporalio/workflow';
import type { DeadReason, Delivery, Ending } from '../domain/delivery.js';
import type { DeliveryInput } from '../domain/delivery-workflow.js';
import { type FailedAttempt, planEarnedAttempt, planRetry, type RetryPlan } from '../domain/retry-policy.js';
import { attempt, cancel, deadLetter, waitForConsumer, waitForRetry, waitWhileBlocked } from './steps.js';
import { WorkflowState } from './workflow-state.js';

/** An attempt adds about 12 events to the history, and 10 days hold over 3,000 attempts. */
const ATTEMPTS_PER_RUN = 100;

/** Delivers one event to one subscription. Completes with the delivery; a dead letter fails it, with the reason. */
export async function deliverEvent(input: DeliveryInput): Promise<Delivery> {
  const state = new WorkflowState(input);
  // Temporal's Cancel only raises a flag, like the signal: a call in flight cannot be recalled, and must be logged.
  return state.finish(await CancellationScope.nonCancellable(() => deliver(state)));
}

async function deliver(state: WorkflowState): Promise<Ending> {
  for (let turn = 0; turn < ATTEMPTS_PER_RUN; turn++) {
    const knewOfCancel = state.cancelRequested;
    const result = await attempt(state);
    if (result.kind === 'ended') return result.ending;
    if (result.kind === 'offered') {
      // Only the attempt can tell what has become of its offer, or take it back.
      await waitForConsumer(state, result, knewOfCancel);
      continue;
    }

    let reasonToGiveUp: DeadReason | undefined;
    if (result.kind === 'undeliverable') {
      reasonToGiveUp = result.reason;
    } else if (result.kind === 'held') {
      await waitWhileBlocked(state, result);
    } else {
      const plan = planAfter(state, result.failure);
      await waitForRetry(state, result.failure, plan);
      if (plan.nextAttempt === null && !state.retryRequested) reasonToGiveUp = plan.deadlineReason;
    }

    if (state.cancelRequested) return cancel(state);
    // There is no ending if the subscription has been paused meanwhile: it is then owed one more attempt.
    const ending = reasonToGiveUp && (await deadLetter(state, reasonToGiveUp));
    if (ending) return ending;
  }
  // The next run would not know of it.
  if (state.cancelRequested) return cancel(state);
  return continueAsNew<typeof deliverEvent>(state.nextRun());
}

function planAfter({ progress, expiry }: WorkflowState, failure: FailedAttempt): RetryPlan {
  const usual = planRetry(failure, progress, expiry, Math.random());
  const earned = planEarnedAttempt(failure, usual, expiry);
  return earned && patched('earned-attempt') ? earned : usual;
}
