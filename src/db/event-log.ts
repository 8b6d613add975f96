import { and, eq } from 'drizzle-orm';
import { isKind, matchesChannel } from '../domain/catalog.js';
import { deliveryKey } from '../domain/delivery.js';
import type { Event } from '../domain/event.js';
import { type Namespace, namespaceOf } from '../domain/namespace.js';
import { entryOf } from './catalog-rows.js';
import type { Database } from './database.js';
import { newDeliveryRow } from './delivery-rows.js';
import { catalogEntries, deliveries, events } from './schema.js';

/** Postgres takes 65,535 parameters in a statement, and a delivery needs 9. */
const DELIVERIES_PER_INSERT = 2_000;

export interface EventLog {
  /**
   * Stores events of one type, each with a pending delivery for every subscription that will get it. Events that are
   * already there are left alone.
   */
  record(eventType: Namespace & { readonly eventTypeId: string }, group: readonly Event[]): Promise<void>;
  find(at: Namespace, id: string): Promise<Event | undefined>;
}

export function eventOf(row: typeof events.$inferSelect): Event {
  const { id, businessId, publicationCode, eventTypeCode, channel, timeToLiveInSeconds } = row;
  return {
    ...{ id, businessId, publicationCode, eventTypeCode, channel, timeToLiveInSeconds },
    creationDate: row.creationDate.toISOString(),
    expirationDate: row.expirationDate.toISOString(),
    payload: row.payload.toString(),
  };
}

export function createEventLog(database: Database): EventLog {
  return {
    record: (eventType, group) =>
      database.transaction(async (tx) => {
        const { eventTypeId } = eventType;
        const rows = group.map((event) => ({
          ...event,
          ...namespaceOf(eventType),
          eventTypeId,
          creationDate: new Date(event.creationDate),
          expirationDate: new Date(event.expirationDate),
          payload: Buffer.from(event.payload),
        }));
        const inserted = await tx.insert(events).values(rows).onConflictDoNothing().returning({ id: events.id });
        if (inserted.length === 0) return;
        const newIds = new Set(inserted.map(({ id }) => id));

        // Read here and locked, not from the cache: a subscription that is deleted or changes its channel meanwhile
        // would be left with deliveries that stay pending for ever.
        const entries = await tx
          .select()
          .from(catalogEntries)
          .where(and(eq(catalogEntries.eventTypeId, eventTypeId), eq(catalogEntries.state, 'ready')))
          .for('share');
        const subscriptions = entries.map(entryOf).filter((entry) => isKind(entry, 'subscription'));
        const pending = group
          .filter((event) => newIds.has(event.id))
          .flatMap((event) =>
            subscriptions
              .filter(({ matchingSince }) => matchingSince <= Date.parse(event.creationDate))
              .filter(({ fields }) => matchesChannel(fields, event.channel))
              .map((subscription) => newDeliveryRow(deliveryKey(subscription, event.id), event)),
          );
        for (let from = 0; from < pending.length; from += DELIVERIES_PER_INSERT) {
          await tx
            .insert(deliveries)
            .values(pending.slice(from, from + DELIVERIES_PER_INSERT))
            .onConflictDoNothing();
        }
      }),

    find: async ({ tenant, namespace }, id) => {
      const [row] = await database.run((db) =>
        db
          .select()
          .from(events)
          .where(and(eq(events.tenant, tenant), eq(events.namespace, namespace), eq(events.id, id))),
      );
      return row && eventOf(row);
    },
  };
}
