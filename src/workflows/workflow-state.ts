import { ApplicationFailure, defineQuery, defineSignal, setHandler } from '@temporalio/workflow';
import { type Delivery, type Ending, workflowIdOf } from '../domain/delivery.js';
import {
  type DeliveryInput,
  type Progress,
  RETRY_NOW_SIGNAL,
  STATUS_QUERY,
  WAKE_SIGNAL,
} from '../domain/delivery-workflow.js';
import type { FailedAttempt, RetryPlan } from '../domain/retry-policy.js';
import { onCancel } from './on-cancel.js';
import { deadLetterSummary } from './summaries.js';

/** Where a delivery stands, and what operators have asked of it. It answers the signals and the query. */
export class WorkflowState {
  readonly expiry: number;
  progress: Progress;
  cancelRequested = false;
  retryRequested = false;
  isWoken = false;
  private nextAttempt: number | null = null;
  private ending: Ending | undefined;

  constructor(readonly input: DeliveryInput) {
    this.expiry = Date.parse(input.event.expirationDate);
    this.progress = input.progress ?? {
      attemptCount: 0,
      firstFailures: {},
      deadline: this.expiry,
      deadlineReason: 'expired',
    };

    onCancel('End the delivery, with no dead letter', () => {
      this.cancelRequested = true;
    });
    const requestRetry = (): void => {
      this.retryRequested = true;
    };
    setHandler(defineSignal(RETRY_NOW_SIGNAL), requestRetry, { description: 'Cut the wait short' });
    const wake = (): void => {
      this.isWoken = true;
    };
    setHandler(defineSignal(WAKE_SIGNAL), wake, { description: "Postrider's own: a consumer has answered" });
    setHandler(defineQuery<Delivery>(STATUS_QUERY), () => this.status(), { description: 'The delivery' });
  }

  retrying(failure: FailedAttempt, { nextAttempt, ...limits }: RetryPlan): void {
    this.progress = { attemptCount: failure.number, ...limits };
    this.nextAttempt = nextAttempt;
  }

  held(until: number | null = null): void {
    this.nextAttempt = until;
  }

  /** In this round. */
  hasFailed(): boolean {
    return Object.keys(this.progress.firstFailures).length > 0;
  }

  nextRun(): DeliveryInput {
    return { ...this.input, content: undefined, progress: this.progress };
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
    const { attemptCount, deadline, deadlineReason } = this.progress;
    return {
      eventId: event.id,
      subscriptionCode: key.subscriptionCode,
      eventTypeCode: event.eventTypeCode,
      businessId: event.businessId,
      creationDate: event.creationDate,
      ...(this.ending ?? { state: this.hasFailed() ? 'retrying' : 'pending', reason: null, attemptCount }),
      nextAttemptDate: this.nextAttempt === null ? null : new Date(this.nextAttempt).toISOString(),
      deadlineDate: new Date(deadline).toISOString(),
      deadlineReason,
      workflowId: workflowIdOf(key),
      workflowUrl,
    };
  }
}
