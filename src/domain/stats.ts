import type { Attempt, Delivery, DeliveryState } from './delivery.js';

/**
 * The first that holds: `paused` and `inactive` as the catalog says; `failing` while a delivery is being retried, or
 * when the latest one to end is dead; `behind` when an event has waited for over a minute; else `healthy`.
 */
export const HEALTHS = ['paused', 'inactive', 'failing', 'behind', 'healthy'] as const;
export type Health = (typeof HEALTHS)[number];

/** The deliveries that ended in one hour. */
export interface HourOfEndings {
  readonly startDate: string;
  readonly delivered: number;
  readonly dead: number;
  readonly cancelled: number;
}

/** The events on which a subscription's present filter has failed. Each counted as no match. */
export interface FilterFailures {
  readonly count: number;
  readonly lastEventId: string;
  readonly lastError: string;
  readonly lastDate: string;
}

export interface SubscriptionStats {
  readonly subscriptionCode: string;
  readonly eventTypeCode: string;
  readonly health: Health;
  /** The events that wait or are under way. */
  readonly backlog: number;
  readonly oldestWaitingDate: string | null;
  readonly oldestWaitingAgeInSeconds: number | null;
  /** Of all that the log holds. */
  readonly counts: Readonly<Record<DeliveryState, number>>;
  /** The delivery that is being retried, and so holds up the rest. */
  readonly stuckOn: (Delivery & { readonly lastAttempt: Attempt | null }) | null;
  readonly filterFailures: FilterFailures | null;
  /** 24 hours, oldest first. The last one is still running. */
  readonly last24Hours: readonly HourOfEndings[];
}
