import { and, eq, gt, not, type SQL, sql } from 'drizzle-orm';
import type { DeliveryKey, Reopened } from '../../domain/delivery.js';
import type { Telemetry } from '../../domain/telemetry.js';
import type { Database, Queries } from '../../engines/postgres/database.js';
import { deliveries, events } from '../../engines/postgres/tables.js';
import { hasKey, isOpen, isUnderWay, KEY_FIELDS, type RowKey } from '../../log/delivery-rows.js';
import { HEADER_FIELDS, headerOfRow, isEventOfDelivery } from '../../log/event-rows.js';

/** An event with a time to live of 0 would expire again before its attempt. */
const FRESH_EXPIRATION = sql`now() + make_interval(secs => coalesce(nullif(${events.timeToLiveInSeconds}, 0), 60))`;

const REOPENED_FIELDS = {
  key: KEY_FIELDS,
  event: HEADER_FIELDS,
  attemptCount: deliveries.attemptCount,
  freshExpiration: deliveries.expirationDate,
};

export interface Reopening {
  /** Undefined if the delivery is open, or its event is not in the log. The caller starts the workflow. */
  reopen(key: RowKey): Promise<Reopened | undefined>;
  /** Those that are open in a later round. No consumer watches over them. */
  allReopened(): Promise<Reopened[]>;
  underWay(subscriptionId: string): Promise<DeliveryKey[]>;
}

export async function reopenedWhere(db: Queries, condition: SQL | undefined): Promise<Reopened[]> {
  const rows = await db.select(REOPENED_FIELDS).from(deliveries).innerJoin(events, isEventOfDelivery).where(condition);
  return rows.map(({ key, event, attemptCount, freshExpiration }) => ({
    ...{ key, attemptCount },
    event: headerOfRow(event, freshExpiration),
  }));
}

/** Begins the next round of a delivery that has ended. Its attempts count on. */
export async function reopenRow(tx: Queries, key: RowKey): Promise<Reopened | undefined> {
  const changed = await tx
    .update(deliveries)
    .set({
      ...{ state: 'pending', reason: null, endDate: null, started: true, cancelRequested: false },
      round: sql`${deliveries.round} + 1`,
      expirationDate: FRESH_EXPIRATION,
      deadlineDate: FRESH_EXPIRATION,
      deadlineReason: 'expired',
    })
    .from(events)
    .where(and(hasKey(key), not(isOpen), isEventOfDelivery))
    .returning({ round: deliveries.round });
  return changed.length === 0 ? undefined : (await reopenedWhere(tx, hasKey(key)))[0];
}

export function createReopening({ run, transaction }: Database, telemetry: Telemetry): Reopening {
  return {
    reopen: async (key) => {
      const reopened = await transaction((tx) => reopenRow(tx, key));
      if (reopened) telemetry.deliveryRequested(reopened.key);
      return reopened;
    },
    allReopened: () => run((db) => reopenedWhere(db, and(isUnderWay, gt(deliveries.round, 0)))),
    underWay: (subscriptionId) =>
      run((db) =>
        db
          .select(KEY_FIELDS)
          .from(deliveries)
          .where(and(eq(deliveries.subscriptionId, subscriptionId), isUnderWay)),
      ),
  };
}
