import { and, eq } from 'drizzle-orm';
import { isKind, matchesChannel } from '../domain/catalog.js';
import { type DeliveryKey, deliveryKey } from '../domain/delivery.js';
import type { Event } from '../domain/event.js';
import { entryOf } from './catalog-rows.js';
import { isIn } from './conditions.js';
import type { Database, Queries } from './database.js';
import { hasKey, newDeliveryRow } from './delivery-rows.js';
import { type EventTypeKey, eventOfRow, newEventRow } from './event-rows.js';
import { catalogEntries, deliveries, events } from './schema.js';

/** Postgres takes 65,535 parameters in a statement, and a delivery needs 11. */
const DELIVERIES_PER_INSERT = 2_000;

/** What is already there is left alone. */
export interface EventLog {
  /** Stores events of one type, each with a pending delivery for every subscription that will get it. */
  record(eventType: EventTypeKey, group: readonly Event[]): Promise<void>;
  /** Stores one event alone, for a delivery that cannot wait for the recorder. */
  keep(eventType: EventTypeKey, event: Event): Promise<void>;
  /** With the `expirationDate` that holds for this delivery. Rejects if the log lacks it. */
  eventOf(key: DeliveryKey): Promise<Event>;
}

async function insertEvents(db: Queries, eventType: EventTypeKey, group: readonly Event[]): Promise<void> {
  await db
    .insert(events)
    .values(group.map((event) => newEventRow(eventType, event)))
    .onConflictDoNothing();
}

async function insertPending(tx: Queries, { eventTypeId }: EventTypeKey, group: readonly Event[]): Promise<void> {
  // Read here and locked, not from the cache: a subscription that is deleted or changes its channel meanwhile would
  // be left with deliveries that stay pending for ever.
  const entries = await tx
    .select()
    .from(catalogEntries)
    .where(and(eq(catalogEntries.eventTypeId, eventTypeId), eq(catalogEntries.state, 'ready')))
    .for('share');
  const subscriptions = entries.map(entryOf).filter((entry) => isKind(entry, 'subscription'));
  const pending = group.flatMap((event) =>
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
}

export function createEventLog({ run, transaction }: Database): EventLog {
  return {
    record: (eventType, group) =>
      transaction(async (tx) => {
        await insertEvents(tx, eventType, group);
        await insertPending(tx, eventType, group);
      }),

    keep: (eventType, event) => run((db) => insertEvents(db, eventType, [event])),

    eventOf: async (key) => {
      const columns = { event: events, freshExpiration: deliveries.expirationDate };
      const isEvent = and(isIn(events, key), eq(events.id, key.eventId));
      const [row] = await run((db) => db.select(columns).from(events).leftJoin(deliveries, hasKey(key)).where(isEvent));
      if (row) return eventOfRow(row.event, row.freshExpiration);
      throw new Error(`The log lacks the event ${key.eventId}. Has Postgres been restored from a backup?`);
    },
  };
}
