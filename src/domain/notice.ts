import type { DeadReason } from './delivery.js';

// The events in which the broker tells of its own subscriptions.

export const NOTICE_TYPES = [
  '_subscription.failing',
  '_subscription.recovered',
  '_subscription.paused',
  '_delivery.dead',
] as const;
export type NoticeType = (typeof NOTICE_TYPES)[number];

/** No code of a user's begins with "_", so these names are nobody else's. */
export const NOTICE_STREAM = '_notices';
export const NOTICE_PUBLICATION = '_broker';

export const isNoticeType = (code: string): code is NoticeType => NOTICE_TYPES.some((each) => each === code);

/** The payload of a notice. */
export interface Notice {
  /** One sentence for people. It holds no text of a customer's or a subscriber's, so a chat can show it as it is. */
  readonly text: string;
  readonly subscriptionCode: string;
  readonly customerCode: string | null;
  /** The customer's. */
  readonly metadata: unknown;
  /** What the subscriber's calls have failed with, such as "HTTP 410". A dead letter that had no call has its `reason` here. */
  readonly cause: string;
  /** Null where no answer came. */
  readonly httpStatus: number | null;
  /** Of the three notices about a subscription. */
  readonly failingSinceDate?: string;
  /** Of `_subscription.paused`: the field that has paused it. */
  readonly rule?: 'pauseOnStatus' | 'pauseAfterFailingInSeconds';
  /** These three are of `_delivery.dead`. */
  readonly eventId?: string;
  readonly eventTypeCode?: string;
  readonly reason?: DeadReason;
}
