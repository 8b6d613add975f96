import { and, asc, eq, gte, inArray, isNull, lt, not, notExists, sql } from 'drizzle-orm';
import type { Namespace } from '../domain/namespace.js';
import { isIn, isListed } from '../engines/postgres/conditions.js';
import type { Database } from '../engines/postgres/database.js';
import { attempts, catalogEntries, deliveries, events, replays, tallies } from '../engines/postgres/tables.js';
import { isOpen } from './delivery-rows.js';
import { isEventOfDelivery } from './event-rows.js';

/** Small enough that no lock is held for long. */
const ROWS_PER_STEP = 1_000;

/** Each step deletes a few rows, and returns where the next one begins, or undefined when there is no more. */
export interface Retention {
  /** Of deleted subscriptions, whose deliveries the log still has. */
  orphanedSubscriptionIds(): Promise<string[]>;
  /** Every one that has ever had a catalog entry. */
  namespaces(): Promise<Namespace[]>;
  /** With their attempts. */
  deleteDeliveries(
    subscriptionId: string,
    before: { created: Date; ended: Date },
    from: Date,
  ): Promise<Date | undefined>;
  /** Those that have no delivery left. */
  deleteEvents(at: Namespace, createdBefore: Date, from: Date): Promise<Date | undefined>;
  deleteReplays(endedBefore: Date): Promise<void>;
}

function nextStart(deleted: readonly { date: Date }[]): Date | undefined {
  return deleted.length < ROWS_PER_STEP ? undefined : new Date(Math.max(...deleted.map(({ date }) => date.getTime())));
}

export function createRetention({ run, transaction }: Database): Retention {
  return {
    orphanedSubscriptionIds: async () => {
      const rows = await run((db) =>
        db
          .selectDistinct({ id: catalogEntries.id })
          .from(tallies)
          .innerJoin(catalogEntries, eq(catalogEntries.id, tallies.subscriptionId))
          .where(eq(catalogEntries.state, 'deleted')),
      );
      return rows.map(({ id }) => id);
    },

    namespaces: () =>
      run((db) =>
        db.selectDistinct({ tenant: catalogEntries.tenant, namespace: catalogEntries.namespace }).from(catalogEntries),
      ),

    deleteDeliveries: (subscriptionId, before, from) =>
      run(async (db) => {
        const { creationDate, endDate } = deliveries;
        const isDue = and(
          isListed(deliveries),
          gte(creationDate, from),
          lt(creationDate, before.created),
          not(isOpen),
          lt(endDate, before.ended),
        );
        const step = db
          .select({ row: sql`ctid` })
          .from(deliveries)
          .where(and(eq(deliveries.subscriptionId, subscriptionId), isDue))
          .orderBy(asc(creationDate))
          .limit(ROWS_PER_STEP)
          .for('update', { skipLocked: true });
        // The offset keeps the planner from joining by a scan of all attempts.
        const deleted = await db.execute<{ millis: number }>(sql`
          with gone as (delete from ${deliveries} where ctid = any(array${step}) returning *),
          their_attempts as (
            delete from ${attempts} where ctid = any(array(
              select found.ctid from gone, lateral (
                select ctid from ${attempts}
                where (tenant, namespace, event_id, subscription_id)
                  = (gone.tenant, gone.namespace, gone.event_id, gone.subscription_id)
                offset 0
              ) as found
            ))
          )
          select (extract(epoch from creation_date) * 1000)::float8 as millis from gone`);
        return nextStart(deleted.map(({ millis }) => ({ date: new Date(millis) })));
      }),

    deleteEvents: (at, createdBefore, from) =>
      transaction(async (tx) => {
        const isUnused = and(
          isIn(events, at),
          isNull(events.schedule),
          notExists(tx.select({ one: sql`1` }).from(deliveries).where(isEventOfDelivery)),
        );
        const step = await tx
          .select({ id: events.id, date: events.creationDate })
          .from(events)
          .where(
            and(isUnused, isListed(events), gte(events.creationDate, from), lt(events.creationDate, createdBefore)),
          )
          .orderBy(asc(events.creationDate))
          .limit(ROWS_PER_STEP)
          .for('update', { skipLocked: true });
        // Asked again now that they are locked: a replay may have just given one a delivery.
        await tx.delete(events).where(
          and(
            isUnused,
            inArray(
              events.id,
              step.map(({ id }) => id),
            ),
          ),
        );
        return nextStart(step);
      }),

    deleteReplays: async (endedBefore) =>
      void (await run((db) => db.delete(replays).where(lt(replays.endDate, endedBefore)))),
  };
}
