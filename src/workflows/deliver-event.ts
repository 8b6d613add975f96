import { CancellationScope, continueAsNew, patched } from '@temporalio/workflow';
import type { DeadReason } from '../domain/delivery.js';
import type { BatchInput, DeliveryInput, WorkflowEnding, WorkflowInput } from '../domain/delivery-workflow.js';
import { type FailedAttempt, planEarnedAttempt, planRetry, type RetryPlan } from '../domain/retry-policy.js';
import { attempt, cancel, deadLetter, waitForConsumer, waitForRetry, waitWhileBlocked } from './steps.js';
import { type Report, WorkflowState } from './workflow-state.js';

/** An attempt adds about 12 events to the history, and 10 days hold over 3,000 attempts. */
const ATTEMPTS_PER_RUN = 100;

/** Delivers one event to one subscription. Completes with the delivery; a dead letter fails it, with the reason. */
export const deliverEvent = (input: DeliveryInput): Promise<Report> => run(input);

/** The same for events that go in one call. A batch that is split completes, and each part is a batch of its own. */
export const deliverBatch = (input: BatchInput): Promise<Report> => run(input);

async function run(input: WorkflowInput): Promise<Report> {
  const state = new WorkflowState(input);
  // Temporal's Cancel only raises a flag, like the signal: a call in flight cannot be recalled, and must be logged.
  return state.finish(await CancellationScope.nonCancellable(() => deliver(state)));
}

async function deliver(state: WorkflowState): Promise<WorkflowEnding> {
  for (let turn = 0; turn < ATTEMPTS_PER_RUN; turn++) {
    const knewOfCancel = state.cancelRequested;
    const result = await attempt(state);
    state.eventCount = result.eventCount ?? state.eventCount;
    // A cancel that came during the call goes for the parts too.
    if (result.kind === 'ended')
      return result.ending.state === 'split' && state.cancelRequested ? cancel(state) : result.ending;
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
  return continueAsNew<typeof run>(state.nextRun());
}

function planAfter({ progress, expiry }: WorkflowState, failure: FailedAttempt): RetryPlan {
  const usual = planRetry(failure, progress, expiry, Math.random());
  const earned = planEarnedAttempt(failure, usual, expiry);
  return earned && patched('earned-attempt') ? earned : usual;
}
