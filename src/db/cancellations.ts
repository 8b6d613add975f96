import { and, eq, inArray, sql } from 'drizzle-orm';
import type { Subscription } from '../domain/catalog.js';
import type { Database } from './database.js';
import { ENDED, hasKey, isOpen, type RowKey } from './delivery-rows.js';
import { deliveries } from './schema.js';

const ROWS_PER_STEP = 5_000;

export interface Cancellations {
  /**
   * A delivery that waits its turn is `cancelled` at once. For one under way the wish is `noted`: only its workflow
   * knows whether a call in flight succeeds.
   */
  request(key: RowKey): Promise<'cancelled' | 'noted' | 'ended'>;
  /** Ends every open delivery of a subscription. Returns the event ids of those that were under way. */
  cancelAll(subscription: Pick<Subscription, 'tenant' | 'namespace' | 'id' | 'code'>): Promise<string[]>;
}

export function createCancellations({ run }: Database): Cancellations {
  return {
    request: async (key) => {
      const [row] = await run((db) =>
        db
          .update(deliveries)
          .set({
            cancelRequested: true,
            state: sql`case when ${deliveries.started} then ${deliveries.state} else 'cancelled' end`,
            endDate: sql`case when not ${deliveries.started} then now() end`,
          })
          .where(and(hasKey(key), isOpen))
          .returning({ started: deliveries.started }),
      );
      if (row === undefined) return 'ended';
      return row.started ? 'noted' : 'cancelled';
    },

    cancelAll: async ({ tenant, namespace, id, code }) => {
      const isTarget = and(
        eq(deliveries.tenant, tenant),
        eq(deliveries.namespace, namespace),
        eq(deliveries.subscriptionCode, code),
        eq(deliveries.subscriptionId, id),
        isOpen,
      );
      const underWay: string[] = [];
      for (;;) {
        const rows = await run((db) => {
          const step = db.select({ id: deliveries.eventId }).from(deliveries).where(isTarget).limit(ROWS_PER_STEP);
          return db
            .update(deliveries)
            .set({ state: 'cancelled', ...ENDED })
            .where(and(isTarget, inArray(deliveries.eventId, step)))
            .returning({ eventId: deliveries.eventId, started: deliveries.started });
        });
        if (rows.length === 0) return underWay;
        underWay.push(...rows.filter((row) => row.started).map((row) => row.eventId));
      }
    },
  };
}
