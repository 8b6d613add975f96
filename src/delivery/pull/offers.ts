import { type SQL, sql } from 'drizzle-orm';
import type { DeadReason, DeliveryKey } from '../../domain/delivery.js';
import type { EventHeader } from '../../domain/event.js';
import type { Database } from '../../engines/postgres/database.js';
import { epochMillis } from '../../engines/postgres/epoch-millis.js';
import { hasKey, isOpenIn } from '../../log/delivery-rows.js';
import { announce } from './long-polls.js';

/**
 * When an offer ends. One that was made past the deadline, after a pause or by an operator, is owed its attempt, and
 * stands until the event expires.
 */
export const OFFER_END = sql`case when deliveries.offer_date < deliveries.deadline_date then deliveries.deadline_date end`;

/**
 * A retry that was due in time, but that a busy or stopped worker offers past the deadline, is not owed its attempt for
 * good. It gets the span that it would have had.
 */
const deadlineOfOffer = (expirationDate: string): SQL => sql`case
  when deliveries.next_attempt_date is not null and deliveries.deadline_date <= now()::timestamptz(3)
  then least(now() + (deliveries.deadline_date - deliveries.next_attempt_date), ${expirationDate}::timestamptz)
  else deliveries.deadline_date end`;

export interface Offer {
  /** In epoch milliseconds. Null: when the event expires. */
  readonly end: number | null;
  /** Set once it has ended. */
  readonly lapsedAs: DeadReason | null;
}

/** An attempt of a pull subscription begins as an offer: a mark on the delivery's row, which any instance can lease. */
export interface Offers {
  /**
   * Offers attempt `number`, or leaves its offer standing. Undefined if the delivery has ended, is to be cancelled, has
   * had that attempt, or is leased.
   */
  make(
    attempt: { key: DeliveryKey; number: number; hasWorkflow: boolean },
    event: EventHeader,
  ): Promise<Offer | undefined>;
  /** Takes the offer back. False if it is gone, because a consumer has got it first. */
  withdraw(key: DeliveryKey): Promise<boolean>;
}

export function createOffers({ run }: Database): Offers {
  return {
    async make({ key, number, hasWorkflow }, { expirationDate }) {
      const [offer] = await run((db) =>
        db.execute<Pick<Offer, keyof Offer>>(sql`update deliveries
          set started = ${hasWorkflow}, offer_date = coalesce(offer_date, now()), next_attempt_date = null,
            deadline_date = ${deadlineOfOffer(expirationDate)}
          where ${hasKey(key)} and ${isOpenIn(key)} and attempt_count < ${number} and receipt is null
            and not cancel_requested and (${hasWorkflow} or not started)
          returning ${epochMillis(OFFER_END)} as "end",
            case when ${OFFER_END} <= now() then deadline_reason end as "lapsedAs", ${announce('offered')}`),
      );
      return offer;
    },

    async withdraw(key) {
      const withdrawn = await run((db) =>
        db.execute(sql`update deliveries set offer_date = null
          where ${hasKey(key)} and round = ${key.round} and offer_date is not null`),
      );
      return withdrawn.count > 0;
    },
  };
}
