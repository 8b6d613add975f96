import { sql } from 'drizzle-orm';
import { type CancelledBy, type Ending, hasEnded } from '../domain/delivery.js';
import type { Database } from '../engines/postgres/database.js';
import { isCalling, type RowKey } from '../log/delivery-rows.js';
import { createBatcher } from '../platform/batcher.js';

const KEYS_PER_QUERY = 1_000;

/** A queue acts for this long on a status that it has read. So a cancel waits this long before it answers. */
export const STATUS_TRUSTED_MILLIS = 250;

/** A delivery's row, as far as it decides what happens next. */
export type DeliveryStatus = Pick<Ending, 'state' | 'reason' | 'attemptCount'> & {
  readonly round: number;
  /** It has a workflow, or is about to get one. */
  readonly started: boolean;
  readonly cancelRequested: boolean;
  readonly cancelledBy: CancelledBy | null;
  /** A call is in flight. */
  readonly calling: boolean;
  readonly isQueued: boolean;
  readonly isUndecided: boolean;
  /** It waits for a consumer of a pull subscription. */
  readonly isOffered: boolean;
  /** A consumer has received it, and must answer by then (epoch milliseconds). */
  readonly receiptEnd: number | null;
  /** In place of the event's own, once it has been opened again (epoch milliseconds). */
  readonly expiry: number | null;
};

/** Of a delivery that has just been routed. */
export const NEW_STATUS: DeliveryStatus = {
  ...{ state: 'pending', reason: null, attemptCount: 0, round: 0, started: false },
  ...{ cancelRequested: false, cancelledBy: null, calling: false, isQueued: true, isUndecided: false },
  ...{ isOffered: false, receiptEnd: null, expiry: null },
};

export const STATUS_COLUMNS = sql`state, reason, attempt_count as "attemptCount", round, started,
  cancel_requested as "cancelRequested", cancelled_by as "cancelledBy", ${isCalling} as calling,
  deliveries.position is not null as "isQueued", is_undecided as "isUndecided", offer_date is not null as "isOffered",
  case when receipt is not null then (extract(epoch from call_lease_date) * 1000)::float8 end as "receiptEnd",
  (extract(epoch from deliveries.expiration_date) * 1000)::float8 as expiry`;

/** Terminate does not recall a call in flight, and the subscriber must never have two at once. */
export function isOver(status: DeliveryStatus): boolean {
  return hasEnded(status.state) && !status.calling;
}

export function endingOf({ state, reason, attemptCount, cancelledBy }: DeliveryStatus): Ending {
  return { state, reason, attemptCount, ...(state === 'cancelled' && cancelledBy && { cancelledBy }) };
}

/** The read begins after the call. Undefined if the log has no such delivery. */
export type ReadStatus = (key: RowKey) => Promise<DeliveryStatus | undefined>;

/** All that is asked at about the same time shares one query. */
export function createReadStatus({ run }: Database): ReadStatus {
  const read = createBatcher({ lingerMillis: 0, capacity: KEYS_PER_QUERY }, async (keys: readonly RowKey[]) => {
    const wanted = keys.map(({ tenant, namespace, eventId, subscriptionId }, place) => ({
      tenant,
      namespace,
      eventId,
      subscriptionId,
      place,
    }));
    // The limit keeps the planner from joining by a scan, whatever it believes about the table's size.
    const query = sql`select wanted.place, found.*
      from json_to_recordset(${JSON.stringify(wanted)}::text::json)
        as wanted(tenant text, namespace text, "eventId" uuid, "subscriptionId" uuid, place int),
      lateral (
        select ${STATUS_COLUMNS} from deliveries
        where (tenant, namespace, event_id, subscription_id)
          = (wanted.tenant, wanted.namespace, wanted."eventId", wanted."subscriptionId")
        limit 1
      ) as found`;
    const rows = await run((db) => db.execute<DeliveryStatus & { place: number }>(query));
    return new Map(rows.map((row) => [keys[row.place], row]));
  });
  return async (key) => (await read(key)).get(key);
}
