import { type SQL, sql } from 'drizzle-orm';
import type { BatchKey, DeadReason, DeliveryKey } from '../../domain/delivery.js';
import type { EventHeader } from '../../domain/event.js';
import type { Database } from '../../engines/postgres/database.js';
import { epochMillis } from '../../engines/postgres/epoch-millis.js';
import { hasKey, isOpenIn } from '../../log/delivery-rows.js';
import { announce } from './long-polls.js';

/**
 * When an offer ends. One that was made past the deadline, after a pause or by an operator, is owed its attempt, and
 * stands until the event expires.
 */
export const OFFER_END = sql`case when offer_date < deadline_date then deadline_date end`;

/**
 * A retry that was due in time, but that a busy or stopped worker offers past the deadline, is not owed its attempt for
 * good. It gets the span that it would have had.
 */
const deadlineOfOffer = (expirationDate: string): SQL => sql`case
  when next_attempt_date is not null and deadline_date <= now()::timestamptz(3)
  then least(now() + (deadline_date - next_attempt_date), ${expirationDate}::timestamptz)
  else deadline_date end`;

/** The same for a row of `deliveries` and for one of `batches`. */
const offerOn = (table: SQL, condition: SQL, attempt: Attempt<unknown>, expirationDate: string): SQL => sql`
  update ${table} set started = ${attempt.hasWorkflow}, offer_date = coalesce(offer_date, now()), next_attempt_date = null,
    deadline_date = ${deadlineOfOffer(expirationDate)}
  where ${condition} and attempt_count < ${attempt.number} and (${attempt.hasWorkflow} or not started)
  returning ${epochMillis(OFFER_END)} as "end",
    case when ${OFFER_END} <= now() then deadline_reason end as "lapsedAs", ${announce('offered')}`;

type Attempt<Key> = { readonly key: Key; readonly number: number; readonly hasWorkflow: boolean };

export interface Offer {
  /** In epoch milliseconds. Null: when the event expires. */
  readonly end: number | null;
  /** Set once it has ended. */
  readonly lapsedAs: DeadReason | null;
}

/** An attempt of a pull subscription begins as an offer: a mark on the row of its delivery or batch, which any instance can lease. */
export interface Offers {
  /**
   * Offers attempt `number`, or leaves its offer standing. Undefined if the delivery has ended, is to be cancelled, has
   * had that attempt, or is leased.
   */
  make(attempt: Attempt<DeliveryKey>, event: EventHeader): Promise<Offer | undefined>;
  /** Takes the offer back. False if it is gone, because a consumer has got it first. */
  withdraw(key: DeliveryKey): Promise<boolean>;
  /** `expiry` is that of the event which expires last. The offer stands while consumers take the batch in parts. */
  makeForBatch(attempt: Attempt<BatchKey>, expiry: number): Promise<Offer | undefined>;
  withdrawBatch(key: BatchKey): Promise<void>;
}

export function createOffers({ run }: Database): Offers {
  const offer = async (query: SQL): Promise<Offer | undefined> =>
    (await run((db) => db.execute<Pick<Offer, keyof Offer>>(query)))[0];

  return {
    make(attempt, { expirationDate }) {
      const isFree = sql`${hasKey(attempt.key)} and ${isOpenIn(attempt.key)} and receipt is null and not cancel_requested`;
      return offer(offerOn(sql`deliveries`, isFree, attempt, expirationDate));
    },

    makeForBatch(attempt, expiry) {
      const isOpen = sql`id = ${attempt.key.batchId} and ending is null`;
      return offer(offerOn(sql`batches`, isOpen, attempt, new Date(expiry).toISOString()));
    },

    async withdrawBatch({ batchId }) {
      await run((db) => db.execute(sql`update batches set offer_date = null where id = ${batchId}`));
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
