import { ApplicationFailure, CancellationScope, defineQuery, defineSignal, setHandler } from '@temporalio/workflow';
import { type Delivery, type Ending, workflowIdOf } from '../domain/delivery.js';
import {
  CANCEL_SIGNAL,
  type DeliveryInput,
  type Progress,
  RETRY_NOW_SIGNAL,
  STATUS_QUERY,
} from '../domain/delivery-workflow.js';
import type { FailedAttempt, RetryPlan } from '../domain/retry-policy.js';
import { deadLetterSummary } from './summaries.js';

/** Where a delivery stands, and what operators have asked of it. It answers the signals and the query. */
export class Course {
  readonly expiry: number;
  progress: Progress;
  cancelRequested = false;
  retryRequested = false;
  private nextAttempt: number | null = null;
  private ending: Ending | undefined;

  constructor(readonly input: DeliveryInput) {
    this.expiry = Date.parse(input.event.expirationDate);
    this.progress = input.progress ?? { attemptCount: 0, firstFailures: {}, deadline: this.expiry };

    const requestCancel = (): void => {
      this.cancelRequested = true;
    };
    const requestRetry = (): void => {
      this.retryRequested = true;
    };
    CancellationScope.current().cancelRequested.catch(requestCancel);
    setHandler(defineSignal(CANCEL_SIGNAL), requestCancel, { description: 'End the delivery, with no dead letter' });
    setHandler(defineSignal(RETRY_NOW_SIGNAL), requestRetry, { description: 'Cut the wait short' });
    setHandler(defineQuery<Delivery>(STATUS_QUERY), () => this.status(), { description: 'The delivery' });
  }

  retrying(failure: FailedAttempt, { firstFailures, deadline, nextAttempt }: RetryPlan): void {
    this.progress = { attemptCount: failure.number, firstFailures, deadline };
    this.nextAttempt = nextAttempt;
  }

  nextRun(): DeliveryInput {
    return { ...this.input, payload: undefined, progress: this.progress };
  }

  finish(ending: Ending): Delivery {
    this.ending = ending;
    this.nextAttempt = null;
    if (ending.reason === null) return this.status();
    throw ApplicationFailure.nonRetryable(
      deadLetterSummary(ending.reason, ending.attemptCount),
      ending.reason,
      this.status(),
    );
  }

  private status(): Delivery {
    const { key, event, workflowUrl } = this.input;
    const { attemptCount, deadline } = this.progress;
    return {
      eventId: event.id,
      subscriptionCode: key.subscriptionCode,
      eventTypeCode: event.eventTypeCode,
      businessId: event.businessId,
      creationDate: event.creationDate,
      ...(this.ending ?? { state: attemptCount === 0 ? 'pending' : 'retrying', reason: null, attemptCount }),
      nextAttemptDate: this.nextAttempt === null ? null : new Date(this.nextAttempt).toISOString(),
      deadlineDate: new Date(deadline).toISOString(),
      deadlineReason: 'expired',
      workflowId: workflowIdOf(key),
      workflowUrl,
    };
  }
}
