import { and, eq, sql } from 'drizzle-orm';
import type { ApplyFilter } from '../catalog/filters/index.js';
import { matchesChannel } from '../domain/catalog.js';
import type { DeliveryKey } from '../domain/delivery.js';
import type { Event } from '../domain/event.js';
import { bulkInsert } from '../engines/postgres/bulk.js';
import { isIn, uuids } from '../engines/postgres/conditions.js';
import type { Database, Queries } from '../engines/postgres/database.js';
import { catalogEntries, deliveries, events } from '../engines/postgres/tables.js';
import { MissingKeyError } from '../platform/vault.js';
import { hasKey, IN_LOCK_ORDER, newDeliveryRow } from './delivery-rows.js';
import { type EventTypeKey, eventOfRow, newEventRow } from './event-rows.js';

const insertEventRows = bulkInsert(events);
const insertDeliveryRows = bulkInsert(deliveries);

export interface TypedEvent {
  readonly eventType: EventTypeKey;
  readonly event: Event;
}

/** What is already there is left alone. */
export interface EventLog {
  /** Stores events, each with a pending delivery for every subscription that will get it. */
  record(group: readonly TypedEvent[]): Promise<void>;
  /** Stores one event alone, for a delivery that cannot wait for the recorder. */
  keep(eventType: EventTypeKey, event: Event): Promise<void>;
  /** With the `expirationDate` that holds for this delivery. Rejects if the log lacks it. */
  eventOf(key: DeliveryKey): Promise<Event>;
}

async function insertEvents(db: Queries, group: readonly TypedEvent[]): Promise<void> {
  const rows = group.map(({ eventType, event }) => newEventRow(eventType, event));
  await db.execute(sql`${insertEventRows(rows)} on conflict do nothing`);
}

/** An event that cannot be opened yet is left to the consumer, which waits for the key. */
function passes(applyFilter: ApplyFilter, filter: string | null, event: Event): boolean {
  try {
    return applyFilter(filter, event).matches;
  } catch (error) {
    if (error instanceof MissingKeyError) return false;
    throw error;
  }
}

async function insertPending(tx: Queries, group: readonly TypedEvent[], applyFilter: ApplyFilter): Promise<void> {
  const { tenant, namespace, eventTypeId, id, code, kind, state, matchingSince, fields } = catalogEntries;
  const typeIds = [...new Set(group.map(({ eventType }) => eventType.eventTypeId))];
  // Read here and locked, not from the cache: a subscription that is deleted or changes what it matches meanwhile would
  // be left with deliveries that stay pending for ever.
  const subscriptions = await tx
    .select({
      key: { tenant, namespace, eventTypeId, subscriptionId: id, subscriptionCode: code },
      channel: sql<string | null>`${fields}->>'channel'`,
      filter: sql<string | null>`${fields}->>'filter'`,
      matchingSince,
    })
    .from(catalogEntries)
    .where(and(sql`${eventTypeId} = any(${uuids(typeIds)})`, eq(kind, 'subscription'), eq(state, 'ready')))
    .for('share');
  const pending = group.flatMap(({ eventType, event }) =>
    subscriptions
      .filter(({ key }) => key.eventTypeId === eventType.eventTypeId)
      .filter((each) => each.matchingSince.getTime() <= Date.parse(event.creationDate))
      .filter((each) => matchesChannel(each, event.channel) && passes(applyFilter, each.filter, event))
      .map(({ key }) => newDeliveryRow({ eventId: event.id, round: 0, ...key }, event)),
  );
  if (pending.length > 0) await tx.execute(sql`${insertDeliveryRows(pending)} ${IN_LOCK_ORDER} on conflict do nothing`);
}

export function createEventLog({ run, transaction }: Database, applyFilter: ApplyFilter): EventLog {
  return {
    record: (group) =>
      transaction(async (tx) => {
        await insertEvents(tx, group);
        await insertPending(tx, group, applyFilter);
      }),

    keep: (eventType, event) => run((db) => insertEvents(db, [{ eventType, event }])),

    eventOf: async (key) => {
      const columns = { event: events, freshExpiration: deliveries.expirationDate };
      const isEvent = and(isIn(events, key), eq(events.id, key.eventId));
      const [row] = await run((db) => db.select(columns).from(events).leftJoin(deliveries, hasKey(key)).where(isEvent));
      if (row) return eventOfRow(row.event, row.freshExpiration);
      throw new Error(`The log lacks the event ${key.eventId}. Has Postgres been restored from a backup?`);
    },
  };
}
