import { sql } from 'drizzle-orm';
import type { DeliveryKey, Ending } from '../domain/delivery.js';
import type { Database } from '../engines/postgres/database.js';
import { deliveries } from '../engines/postgres/tables.js';
import { isCalling, type RowKey } from '../log/delivery-rows.js';
import { createBatcher } from '../platform/batcher.js';

const KEYS_PER_QUERY = 1_000;

export interface Standing extends Ending {
  /** It has a workflow, or is about to get one. */
  readonly started: boolean;
  readonly cancelRequested: boolean;
  readonly calling: boolean;
}

/** Reads after the call was made. A round that a later one has replaced counts as cancelled. */
export type ReadStanding = (key: DeliveryKey) => Promise<Standing | undefined>;

type Row = { [Name in keyof Standing]: Standing[Name] } & { round: number; place: number };

/** All that is asked at about the same time shares one query. */
export function createReadStanding({ run }: Database): ReadStanding {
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
        select state, reason, attempt_count as "attemptCount", started, cancel_requested as "cancelRequested",
          ${isCalling} as calling, round
        from ${deliveries}
        where (tenant, namespace, event_id, subscription_id)
          = (wanted.tenant, wanted.namespace, wanted."eventId", wanted."subscriptionId")
        limit 1
      ) as found`;
    const rows = await run((db) => db.execute<Row>(query));
    return new Map(rows.map((row) => [keys[row.place], row]));
  });

  return async (key) => {
    const row = (await read(key)).get(key);
    return row && row.round > key.round ? { ...row, state: 'cancelled', reason: null } : row;
  };
}
