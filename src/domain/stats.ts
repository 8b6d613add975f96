import type { Attempt, DeadReason, Delivery, DeliveryState } from './delivery.js';

/**
 * The first that holds: `paused` and `inactive` as the catalog says; `failing` while a delivery is being retried, or
 * when the latest one to end is dead; `behind` when an event has waited for over a minute; else `healthy`.
 */
export const HEALTHS = ['paused', 'inactive', 'failing', 'behind', 'healthy'] as const;
export type Health = (typeof HEALTHS)[number];

/** The order in which an operator wants to see them. */
export const WORST_FIRST = ['failing', 'behind', 'paused', 'healthy', 'inactive'] as const satisfies readonly Health[];

/** What can make a subscription slower than its subscriber and its own limits would allow. */
export const BOTTLENECKS = ['temporal'] as const;
export type Bottleneck = (typeof BOTTLENECKS)[number];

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

/** What went wrong with the delivery that is being retried, or else with the newest dead one. */
export interface LastFailure {
  readonly eventId: string;
  /** When its last attempt began, or when it died. */
  readonly date: string;
  /** Of its last attempt. Null if it had none. */
  readonly error: string | null;
  /** Null unless it is dead. */
  readonly reason: DeadReason | null;
}

/** `matching`: the stored events are being searched, so `total` still rises. */
export const CATCH_UP_STATUSES = ['matching', 'delivering', 'completed'] as const;

/** How far a subscription with a `startAt` has come through the events from before its creation. */
export interface CatchUp {
  readonly startAt: string;
  readonly status: (typeof CATCH_UP_STATUSES)[number];
  readonly total: number;
  /** How many of them are delivered, dead or cancelled. */
  readonly done: number;
}

export interface SubscriptionStats {
  readonly subscriptionCode: string;
  /** Null for a subscription that has `eventTypeCodes`. */
  readonly eventTypeCode: string | null;
  readonly eventTypeCodes: readonly string[] | null;
  readonly customerCode: string | null;
  readonly health: Health;
  /** The events that wait or are under way. */
  readonly backlog: number;
  /** A delivery that was opened again has an old event, and does not count here. */
  readonly oldestWaitingDate: string | null;
  readonly oldestWaitingAgeInSeconds: number | null;
  /** Of all that the log holds. */
  readonly counts: Readonly<Record<DeliveryState, number>>;
  /** The delivery that is being retried, and so holds up the rest. */
  readonly stuckOn: (Delivery & { readonly lastAttempt: Attempt | null }) | null;
  readonly lastFailure: LastFailure | null;
  /** When the first attempt began that has failed since the last success. Null if the last attempt has succeeded. */
  readonly failingSinceDate: string | null;
  readonly lastSuccessDate: string | null;
  /** `temporal` while the events of an `always` subscription wait for their workflows, and not for the subscriber. */
  readonly heldBackBy: Bottleneck | null;
  readonly filterFailures: FilterFailures | null;
  readonly catchUp: CatchUp | null;
  /** 24 hours, oldest first. The last one is still running. */
  readonly last24Hours: readonly HourOfEndings[];
}

/** The stats of many subscriptions, added up. */
export interface StatsTotals
  extends Pick<SubscriptionStats, 'backlog' | 'oldestWaitingAgeInSeconds' | 'counts' | 'last24Hours'> {
  readonly subscriptionCount: number;
  /** How many subscriptions have each health. */
  readonly healthCounts: Readonly<Record<Health, number>>;
}

/** How a customer's subscriptions are doing. */
export interface CustomerStats extends Pick<StatsTotals, 'subscriptionCount' | 'healthCounts' | 'backlog'> {
  readonly customerCode: string;
  readonly name: string;
  /** `inactive` if the customer is. Else the worst of its subscriptions, and `healthy` if it has none. */
  readonly health: Health;
  /** The earliest of its subscriptions. */
  readonly failingSinceDate: string | null;
  /** The latest of its subscriptions. */
  readonly lastSuccessDate: string | null;
}
