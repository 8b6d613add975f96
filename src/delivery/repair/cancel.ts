import { and, eq, not, sql } from 'drizzle-orm';
import type { DeliveryKey } from '../../domain/delivery.js';
import type { Namespace } from '../../domain/namespace.js';
import type { Telemetry } from '../../domain/telemetry.js';
import { ifGiven, isDuring, isIn, isListed, type Period } from '../../engines/postgres/conditions.js';
import type { Database } from '../../engines/postgres/database.js';
import { deliveries } from '../../engines/postgres/tables.js';
import { ENDED, isUnderWay, KEY_FIELDS } from '../../log/delivery-rows.js';

const ROWS_PER_STEP = 2_000;

/** A subscription's deliveries, an event's, or the one that has both. */
export interface CancelScope extends Namespace, Period {
  readonly subscriptionId?: string;
  readonly eventId?: string;
}

export interface Cancellations {
  /**
   * Deliveries that wait their turn are cancelled at once. For those under way the request is noted, and the caller
   * signals them: only the workflow knows whether a call in flight succeeds. `count` covers both.
   */
  request(scope: CancelScope): Promise<{ count: number; underWay: DeliveryKey[] }>;
}

export function createCancellations({ run }: Database, telemetry: Telemetry): Cancellations {
  return {
    request: async (scope) => {
      const isInScope = and(
        isIn(deliveries, scope),
        ifGiven(deliveries.subscriptionId, scope.subscriptionId),
        ifGiven(deliveries.eventId, scope.eventId),
        isDuring(deliveries.creationDate, scope),
      );
      const isWaiting = and(
        isInScope,
        scope.eventId === undefined ? isListed(deliveries) : undefined,
        eq(deliveries.state, 'pending'),
        not(deliveries.started),
      );
      let count = 0;
      // Oldest first, to stay ahead of the consumer. It is also the order in which other writers lock.
      for (let stepCount = ROWS_PER_STEP; stepCount === ROWS_PER_STEP; count += stepCount) {
        const cancelled = await run((db) => {
          const step = db.select({ row: sql`ctid` }).from(deliveries).where(isWaiting);
          const { creationDate, eventId, subscriptionId } = deliveries;
          const rows = step.orderBy(creationDate, eventId, subscriptionId).limit(ROWS_PER_STEP).for('update');
          return db
            .update(deliveries)
            .set({ state: 'cancelled', ...ENDED })
            .where(sql`ctid = any(array${rows})`)
            .returning(KEY_FIELDS);
        });
        for (const key of cancelled) telemetry.deliveriesAborted(key, 'cancelled');
        stepCount = cancelled.length;
      }
      const underWay = await run((db) =>
        db.update(deliveries).set({ cancelRequested: true }).where(and(isInScope, isUnderWay)).returning(KEY_FIELDS),
      );
      return { count: count + underWay.length, underWay };
    },
  };
}
