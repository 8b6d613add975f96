import { and, eq, isNull, sql } from 'drizzle-orm';
import type { Catalog } from '../catalog/cache.js';
import type { FilterFailureLog } from '../catalog/filters/failures.js';
import type { Matcher } from '../catalog/matching.js';
import type { Subscription } from '../domain/catalog.js';
import { deliveryKey } from '../domain/delivery.js';
import { BEGINNING, latest, type Position } from '../domain/position.js';
import { bulkInsert } from '../engines/postgres/bulk.js';
import { isIn, uuids } from '../engines/postgres/conditions.js';
import { bookmarks } from '../engines/postgres/consumer-tables.js';
import type { Database, Queries } from '../engines/postgres/database.js';
import { deliveries } from '../engines/postgres/tables.js';
import { newDeliveryRow } from '../log/delivery-rows.js';
import type { EventSearch } from '../log/event-search.js';
import type { Item } from './window.js';

const STEP = { events: 500, bytes: 4_000_000 };

export interface RematchDependencies {
  readonly database: Database;
  readonly catalog: Catalog;
  readonly eventSearch: EventSearch;
  readonly match: Matcher;
  readonly filterFailures: FilterFailureLog;
}

/**
 * Matches the events that wait for a subscription again, after a change of its channel or filter: also those that the
 * old one has skipped. Its queue begins nothing meanwhile. It can be broken off, and goes on from its bookmark.
 */
export type Rematch = (subscriptionId: string, underWay: readonly Item[], signal: AbortSignal) => Promise<void>;

type Bookmark = typeof bookmarks.$inferSelect;
type Stored = Pick<Item, keyof Item>;

const insertDeliveries = bulkInsert(deliveries, 'isUndecided');

/** The next events of the topic that the bookmark covers. */
function eventsAfter(db: Queries, subscription: Subscription, { rematchPosition, rematchEnd }: Bookmark) {
  const after = latest(rematchPosition ?? BEGINNING, subscription.startPosition ?? BEGINNING);
  return db.execute<Stored>(sql`
    select "eventId", position, "orderingKey" from (
      select id as "eventId", position, ordering_key as "orderingKey",
        sum(octet_length(payload)) over (order by position) - octet_length(payload) as bytes_before
      from events where event_type_id = ${subscription.eventTypeId} and position > ${after} and position <= ${rematchEnd}
      order by position limit ${STEP.events}
    ) as step where bytes_before < ${STEP.bytes} order by position`);
}

/** The deliveries that have had their turn since the bookmark. The date only keeps the query off older history. */
function begunAfter(db: Queries, { id, eventTypeId }: Subscription, after: Position) {
  return db.execute<Stored>(sql`
    select ordering_key as "orderingKey", max(deliveries.position) as position from deliveries
    join events on (events.tenant, events.namespace, events.id) = (deliveries.tenant, deliveries.namespace, event_id)
    where subscription_id = ${id} and state in ('delivered', 'dead', 'retrying') and deliveries.position > ${after}
      and deliveries.creation_date > '-infinity' and deliveries.creation_date >= (
        select creation_date - interval '1 hour' from events
        where event_type_id = ${eventTypeId} and position > ${after} order by position limit 1
      )
    group by 1`);
}

export function createRematch({ database, catalog, eventSearch, match, filterFailures }: RematchDependencies): Rematch {
  const { run, transaction } = database;

  /** An event that a later one has overtaken, of those that it keeps its order with, stays skipped. */
  function overtakenBy(begun: readonly Stored[], { fields }: Subscription): (event: Stored) => boolean {
    const laneOf = ({ orderingKey }: Stored): string | null => (fields.ordering === 'key' ? orderingKey : null);
    const reached = new Map<string | null, Position>();
    for (const each of begun) reached.set(laneOf(each), latest(each.position, reached.get(laneOf(each)) ?? BEGINNING));
    return (event) => event.position <= (reached.get(laneOf(event)) ?? BEGINNING);
  }

  /** Gives the bookmark as it is afterwards. Undefined at the end, or if there has been a further change. */
  async function step(
    subscription: Subscription,
    bookmark: Bookmark,
    isOvertaken: (event: Stored) => boolean,
  ): Promise<Bookmark | undefined> {
    const found = await run((db) => eventsAfter(db, subscription, bookmark));
    const positions = new Map(
      found.flatMap((each) => (isOvertaken(each) ? [] : [[each.eventId, each.position] as const])),
    );
    const [rows, skipped] = [[], []] as [Parameters<typeof insertDeliveries>[0][number][], string[]];
    for (const event of await eventSearch.findAll(subscription, [...positions.keys()])) {
      const { verdict, error } = match(subscription, event);
      if (error !== undefined) filterFailures.note({ subscription, eventId: event.id, error });
      const row = newDeliveryRow(deliveryKey(subscription, event.id), event);
      if (verdict === 'no') skipped.push(event.id);
      else rows.push({ position: positions.get(event.id), isUndecided: verdict === 'undecided', ...row });
    }

    return transaction(async (tx) => {
      const isOwn = eq(bookmarks.subscriptionId, subscription.id);
      const rematchPosition = found.at(-1)?.position ?? null;
      const isUnchanged = and(isOwn, eq(bookmarks.changeCount, bookmark.changeCount));
      const [moved] = await tx.update(bookmarks).set({ rematchPosition }).where(isUnchanged).returning();
      if (!moved) return undefined;
      await tx.execute(sql`${insertDeliveries(rows)} on conflict (tenant, namespace, event_id, subscription_id)
        do update set is_undecided = true where excluded.is_undecided and not deliveries.started`);
      await tx.execute(sql`delete from deliveries where ${isIn(deliveries, subscription)} and event_id = any(${uuids(skipped)})
        and subscription_id = ${subscription.id} and round = 0 and not started and state = 'pending'`);
      if (rematchPosition !== null) return moved;
      await tx.delete(bookmarks).where(and(isOwn, isNull(bookmarks.pausedPosition)));
      return undefined;
    });
  }

  return async (subscriptionId, underWay, signal) => {
    let [bookmark] = await run((db) => db.select().from(bookmarks).where(eq(bookmarks.subscriptionId, subscriptionId)));
    // After the bookmark, so that the subscription is at least as new as that.
    await catalog.refresh();
    const [subscription, after] = [catalog.byId('subscription', subscriptionId), bookmark?.rematchPosition];
    if (!subscription || after == null) return;
    const isOvertaken = overtakenBy(
      [...underWay, ...(await run((db) => begunAfter(db, subscription, after)))],
      subscription,
    );
    while (bookmark) {
      signal.throwIfAborted();
      bookmark = await step(subscription, bookmark, isOvertaken);
    }
  };
}
