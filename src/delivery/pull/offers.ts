import { and, eq, lt, sql } from 'drizzle-orm';
import type { DeadReason, DeliveryKey } from '../../domain/delivery.js';
import type { EventHeader } from '../../domain/event.js';
import { bulkInsert } from '../../engines/postgres/bulk.js';
import type { Database } from '../../engines/postgres/database.js';
import { deliveries } from '../../engines/postgres/tables.js';
import { hasKey, isOpenIn, KEY_COLUMNS, newDeliveryRow } from '../../log/delivery-rows.js';
import { announce } from './long-polls.js';

const insertRows = bulkInsert(deliveries, 'started', 'round');

/**
 * When an offer ends. One that was made past the deadline, after a pause or by an operator, is owed its attempt, and
 * stands until the event expires.
 */
export const OFFER_END = sql`case when deliveries.offer_date < deliveries.deadline_date then deliveries.deadline_date end`;

/**
 * A retry that was due in time, but that a busy or stopped worker offers past the deadline, is not owed its attempt for
 * good. It gets the span that it would have had. `excluded.deadline_date` is when the event expires.
 */
const DEADLINE_OF_OFFER = sql`case
  when deliveries.next_attempt_date is not null and deliveries.deadline_date <= now()::timestamptz(3)
  then least(now() + (deliveries.deadline_date - deliveries.next_attempt_date), excluded.deadline_date)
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
   * Offers attempt `number`, or leaves its offer standing. The log must have the event. Undefined if the delivery has
   * ended, is to be cancelled, has had that attempt, or is leased.
   */
  make(
    key: DeliveryKey,
    event: EventHeader,
    attempt: { number: number; hasWorkflow: boolean },
  ): Promise<Offer | undefined>;
  /** Takes the offer back. If a consumer has got it first, this gives the end of its lease. */
  withdraw(key: DeliveryKey, number: number): Promise<number | undefined>;
}

export function createOffers({ run }: Database): Offers {
  return {
    async make(key, event, { number, hasWorkflow }) {
      const row = { started: hasWorkflow, offerDate: new Date().toISOString(), ...newDeliveryRow(key, event) };
      const [offer] = await run((db) =>
        db.execute<Pick<Offer, keyof Offer>>(sql`${insertRows([row])} on conflict ${KEY_COLUMNS} do update
          set started = excluded.started, offer_date = coalesce(deliveries.offer_date, now()), next_attempt_date = null,
            deadline_date = ${DEADLINE_OF_OFFER}
          where ${isOpenIn(key)} and deliveries.attempt_count < ${number} and deliveries.receipt is null
            and not deliveries.cancel_requested and (excluded.started or not deliveries.started)
          returning (extract(epoch from ${OFFER_END}) * 1000)::float8 as "end",
            case when ${OFFER_END} <= now() then deadline_reason end as "lapsedAs", ${announce('offered')}`),
      );
      return offer;
    },

    async withdraw(key, number) {
      const [row] = await run((db) =>
        db
          .update(deliveries)
          .set({ offerDate: null })
          .where(and(hasKey(key), eq(deliveries.round, key.round), lt(deliveries.attemptCount, number)))
          .returning({ receipt: deliveries.receipt, leaseEnd: deliveries.callLeaseDate }),
      );
      return row?.receipt ? row.leaseEnd?.getTime() : undefined;
    },
  };
}
