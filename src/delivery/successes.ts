import { sql } from 'drizzle-orm';
import type { DeliveryKey, TimedAttempt } from '../domain/delivery.js';
import type { Event } from '../domain/event.js';
import { bulkInsert } from '../engines/postgres/bulk.js';
import type { Database } from '../engines/postgres/database.js';
import { deliveries } from '../engines/postgres/tables.js';
import { insertAttempts, newAttemptRow } from '../log/attempt-rows.js';
import { IN_LOCK_ORDER, KEY_COLUMNS, newDeliveryRow } from '../log/delivery-rows.js';
import type { Vault } from '../platform/vault.js';

const insertDelivered = bulkInsert(deliveries, 'state', 'attemptCount');

/** A first attempt that succeeded with no workflow. */
export interface Success {
  readonly key: DeliveryKey;
  readonly event: Event;
  readonly attempt: TimedAttempt;
}

export type RecordSuccesses = (successes: readonly Success[]) => Promise<void>;

/**
 * One statement for all. A delivery that was cancelled as the call went out becomes delivered. One that has a workflow
 * by now, because this instance was frozen and another took over, is left to that.
 */
export function createRecordSuccesses({ run }: Database, vault: Vault): RecordSuccesses {
  return async (successes) => {
    const deliveryRows = successes.map(({ key, event, attempt }) =>
      Object.assign(newDeliveryRow(key, event), {
        state: 'delivered' as const,
        attemptCount: 1,
        endDate: new Date(Date.parse(attempt.startDate) + attempt.durationInMillis).toISOString(),
      }),
    );
    const attemptRows = successes.map(({ key, event, attempt }) =>
      newAttemptRow(vault, key, attempt, { encrypt: event.encrypted === true }),
    );
    await run((db) =>
      db.execute(sql`
        with delivered as (
          ${insertDelivered(deliveryRows)} ${IN_LOCK_ORDER}
          on conflict ${KEY_COLUMNS}
          do update set state = excluded.state, attempt_count = 1, end_date = excluded.end_date
          where not deliveries.started and deliveries.attempt_count = 0
          returning event_id, subscription_id
        )
        ${insertAttempts(attemptRows)}
        where ("eventId", "subscriptionId") in (select * from delivered)
        on conflict do nothing`),
    );
  };
}
