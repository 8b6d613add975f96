import type { Subscription } from './catalog.js';
import type { DeadReason, TimedAttempt } from './delivery.js';
import type { Event, EventHeader } from './event.js';
import type { Namespace } from './namespace.js';
import type { SubscriptionStats } from './stats.js';

export interface SubscriptionName extends Namespace {
  readonly subscriptionCode: string;
}

export type Backlog = SubscriptionName & Pick<SubscriptionStats, 'backlog' | 'oldestWaitingAgeInSeconds' | 'health'>;

export type AttemptedEvent = Pick<Event, 'id' | 'eventTypeCode' | 'publicationCode' | 'creationDate' | 'traceparent'>;

export interface Attempted {
  readonly subscription: Subscription;
  readonly event: AttemptedEvent;
  /** From 1. */
  readonly number: number;
}

/** What the roles report, for metrics and traces. No method fails or waits for a collector. */
export interface Telemetry {
  /**
   * Surrounds a publish from before its body is read. `work` is called at once. It gets the `traceparent` to store
   * with the event, and rejects with a `Refusal`, an `EngineDownError` or a fault.
   */
  publish(
    at: Namespace,
    traceparent: string | undefined,
    work: (traceparent: string | undefined) => Promise<EventHeader>,
  ): Promise<EventHeader>;
  /** A delivery's turn has come, or it has been opened again. */
  deliveryRequested(subscription: SubscriptionName): void;
  /** Surrounds a call to a subscriber. `work` gets the `traceparent` to send. */
  attempt(call: Attempted, work: (traceparent: string | undefined) => Promise<TimedAttempt>): Promise<TimedAttempt>;
  deliveriesAborted(subscription: SubscriptionName, reason: DeadReason | 'cancelled', count?: number): void;
  /** A run of retention has failed for the namespace, whose log therefore keeps growing. */
  retentionFailed(at: Namespace): void;
  /** The log lacks events of this stream, as after a restore of Postgres, and Pulsar no longer has them. */
  logGapFound(at: Namespace, streamCode: string): void;
}
