import { and, asc, desc, eq, gte, lt, type SQL, sql } from 'drizzle-orm';
import type { PgColumn } from 'drizzle-orm/pg-core';
import { type Attempt, type Delivery, type DeliveryState, workflowIdOf } from '../domain/delivery.js';
import type { Namespace } from '../domain/namespace.js';
import type { Database } from './database.js';
import { attemptOf, hasKey, type RowKey } from './delivery-rows.js';
import { attempts, deliveries } from './schema.js';

export interface DeliveryFilter {
  readonly subscriptionCode?: string;
  readonly subscriptionId?: string;
  readonly eventTypeCode?: string;
  readonly eventId?: string;
  readonly businessId?: string;
  readonly state?: DeliveryState;
  /** On the event's `creationDate`: from `since`, up to but without `until`. */
  readonly since?: Date;
  readonly until?: Date;
}

/** A place in the order of deliveries. None of its parts ever changes, so paging neither skips nor repeats a row. */
export type Position = readonly [creationDate: string, eventId: string, subscriptionId: string];

export interface FoundDelivery {
  readonly key: RowKey;
  readonly position: Position;
  readonly delivery: Omit<Delivery, 'workflowUrl'>;
}

export interface DeliverySearch {
  /** Newest first, beginning after `after`. */
  list(at: Namespace, filter: DeliveryFilter, limit: number, after?: Position): Promise<FoundDelivery[]>;
  attempts(key: RowKey): Promise<Attempt[]>;
}

function foundOf(row: typeof deliveries.$inferSelect): FoundDelivery {
  const { tenant, namespace, eventId, subscriptionId, subscriptionCode, eventTypeCode, businessId } = row;
  const creationDate = row.creationDate.toISOString();
  return {
    key: { tenant, namespace, eventId, subscriptionId },
    position: [creationDate, eventId, subscriptionId],
    delivery: {
      ...{ eventId, subscriptionCode, eventTypeCode, businessId, creationDate },
      state: row.state,
      reason: row.reason,
      attemptCount: row.attemptCount,
      nextAttemptDate: row.nextAttemptDate?.toISOString() ?? null,
      deadlineDate: row.deadlineDate.toISOString(),
      deadlineReason: 'expired',
      workflowId: workflowIdOf(row),
    },
  };
}

function ifGiven(column: PgColumn, value: string | undefined): SQL | undefined {
  return value === undefined ? undefined : eq(column, value);
}

export function createDeliverySearch({ run }: Database): DeliverySearch {
  const { creationDate, eventId, subscriptionId } = deliveries;
  return {
    list: async (at, filter, limit, after) => {
      const matches = and(
        eq(deliveries.tenant, at.tenant),
        eq(deliveries.namespace, at.namespace),
        ifGiven(deliveries.subscriptionCode, filter.subscriptionCode),
        ifGiven(subscriptionId, filter.subscriptionId),
        ifGiven(deliveries.eventTypeCode, filter.eventTypeCode),
        ifGiven(eventId, filter.eventId),
        ifGiven(deliveries.businessId, filter.businessId),
        ifGiven(deliveries.state, filter.state),
        filter.since && gte(creationDate, filter.since),
        filter.until && lt(creationDate, filter.until),
        after && sql`(${creationDate}, ${eventId}, ${subscriptionId}) < (${after[0]}, ${after[1]}, ${after[2]})`,
      );
      const rows = await run((db) =>
        db
          .select()
          .from(deliveries)
          .where(matches)
          .orderBy(desc(creationDate), desc(eventId), desc(subscriptionId))
          .limit(limit),
      );
      return rows.map(foundOf);
    },

    attempts: async (key) => {
      const rows = await run((db) =>
        db.select().from(attempts).where(hasKey(key, attempts)).orderBy(asc(attempts.number)),
      );
      return rows.map(attemptOf);
    },
  };
}
