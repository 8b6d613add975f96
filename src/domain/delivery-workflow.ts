import type { DeadReason, DeliveryKey, Ending } from './delivery.js';
import type { Event, EventHeader } from './event.js';
import type { FailedAttempt, RetryHistory, RetryPlan } from './retry-policy.js';

// What the workflow, its activities and its callers agree on. All of it is stored in histories that outlive releases.

export const DELIVERY_WORKFLOW = 'deliverEvent';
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

export interface Progress extends RetryHistory {
  readonly attemptCount: number;
  readonly deadline: number;
  readonly deadlineReason: DeadReason;
}

export interface Retry extends Pick<RetryPlan, 'nextAttempt' | 'deadline' | 'deadlineReason'> {
  readonly key: DeliveryKey;
}

export interface AttemptRequest {
  readonly key: DeliveryKey;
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

export type AttemptResult =
  | { readonly kind: 'ended'; readonly ending: Ending }
  | { readonly kind: 'failed'; readonly failure: FailedAttempt }
  | Blocked
  | Offered
  | { readonly kind: 'undeliverable'; readonly reason: DeadReason };
