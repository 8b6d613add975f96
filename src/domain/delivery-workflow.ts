import type { BatchEnding } from './batch.js';
import type { BatchKey, DeadReason, Delivery, DeliveryKey, Ending, WorkflowKey } from './delivery.js';
import type { Event, EventHeader } from './event.js';
import type { FailedAttempt, RetryHistory, RetryPlan } from './retry-policy.js';

// What the workflow, its activities and its callers agree on. All of it is stored in histories that outlive releases.

export const DELIVERY_WORKFLOW = 'deliverEvent';
export const BATCH_WORKFLOW = 'deliverBatch';
export const CANCEL_SIGNAL = 'cancel';
export const RETRY_NOW_SIGNAL = 'retryNow';
/** Postrider's own: a consumer's lease has ended. */
export const WAKE_SIGNAL = 'wake';
export const STATUS_QUERY = 'status';

export interface DeliveryInput {
  readonly format: 1;
  readonly key: DeliveryKey;
  readonly event: EventHeader;
  /** Only in the first run of the first round. After the first attempt the log has it. */
  readonly content?: Omit<Event, keyof EventHeader>;
  readonly workflowUrl: string | null;
  /** From the run or the round before. */
  readonly progress?: Progress;
}

export interface BatchInput extends Pick<DeliveryInput, 'format' | 'workflowUrl' | 'progress'> {
  readonly key: BatchKey;
  /** The log has the events, since a history would not hold them. */
  readonly eventCount: number;
  /** That of the event which expires last. */
  readonly expirationDate: string;
}

export type WorkflowInput = DeliveryInput | BatchInput;
export type WorkflowEnding = Ending | BatchEnding;

/** What the workflow of a batch answers to the query `status`, and ends with. */
export interface BatchReport
  extends BatchEnding,
    Pick<BatchKey, 'batchId' | 'subscriptionCode'>,
    Pick<Delivery, 'nextAttemptDate' | 'deadlineDate' | 'deadlineReason' | 'workflowId' | 'workflowUrl'> {}

export interface Progress extends RetryHistory {
  readonly attemptCount: number;
  readonly deadline: number;
  readonly deadlineReason: DeadReason;
}

export interface Retry<Key extends WorkflowKey = DeliveryKey>
  extends Pick<RetryPlan, 'nextAttempt' | 'deadline' | 'deadlineReason'> {
  readonly key: Key;
}

export interface DeadLetterRequest<Key extends WorkflowKey = DeliveryKey> {
  readonly key: Key;
  readonly reason: DeadReason;
  /** The one that the workflow goes by, in epoch milliseconds. Older histories lack it. */
  readonly expiry?: number;
}

export interface AttemptRequest<Key extends WorkflowKey = DeliveryKey> {
  readonly key: Key;
  /** From 1. */
  readonly number: number;
  /** Given until the log is sure to have it. */
  readonly event?: Event;
  /** Make no new call, but report one that was already made. */
  readonly cancelRequested: boolean;
  /** The signal `retryNow` has brought it on, so it waits for no cooldown. */
  readonly isForced?: boolean;
}

/** The subscription is paused, unless one of the fields names another cause. */
export interface Blocked {
  readonly kind: 'held';
  readonly missingKeyId?: string;
  /** Its limits leave no room for a call. */
  readonly isBusy?: true;
  /** The subscriber has asked to be sent nothing until then (epoch milliseconds). */
  readonly cooldownEnd?: number;
}

/** A pull subscription's attempt waits for a consumer, or a consumer has it, until then (epoch milliseconds). */
export type Offered = { readonly kind: 'offered'; readonly until: number; readonly isLeased: boolean };

export type AttemptResult<End extends WorkflowEnding = Ending> =
  | { readonly kind: 'ended'; readonly ending: End }
  | { readonly kind: 'failed'; readonly failure: FailedAttempt }
  | Blocked
  | Offered
  | { readonly kind: 'undeliverable'; readonly reason: DeadReason };

/** A batch may have lost events since its last attempt, or gained some while it was on offer. */
export type WorkflowAttemptResult = AttemptResult<WorkflowEnding> & { readonly eventCount?: number };
