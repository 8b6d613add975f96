import { and, eq, inArray, isNull, lt, sql } from 'drizzle-orm';
import type { Catalog } from '../catalog/cache.js';
import { entryOf, updateRow } from '../catalog/rows.js';
import { isSubscription, type Stream } from '../domain/catalog.js';
import { earliest, epochOf, positionAt } from '../domain/position.js';
import { isIn, uuids } from '../engines/postgres/conditions.js';
import { bookmarks, retentionMarks, takeover, topics } from '../engines/postgres/consumer-tables.js';
import type { Database } from '../engines/postgres/database.js';
import { lockCatalog } from '../engines/postgres/locks.js';
import { catalogEntries, deliveries } from '../engines/postgres/tables.js';
import type { PulsarAdmin } from '../engines/pulsar/admin.js';
import { LOG_SUBSCRIPTION, streamTopic } from '../engines/pulsar/topics.js';
import type { RoutedEvent } from './router-log.js';

// In format 1 each subscription had a Pulsar subscription of its own, its cursor, and not every event that waited there
// had a delivery in the log. All that is needed to go on from that is here.

export interface TakeoverDependencies {
  readonly database: Database;
  readonly catalog: Catalog;
  readonly pulsarAdmin: PulsarAdmin;
}

/** False while a consumer of format 1 is alive. Once it is true, none can come back. */
export async function shutOutFormerConsumers({ run, transaction }: Database): Promise<boolean> {
  if ((await run((db) => db.$count(takeover))) > 0) return true;
  return transaction(async (tx) => {
    await tx.execute(sql`lock table instances in exclusive mode`);
    await tx.execute(sql`insert into takeover (format) select 1
      where not exists (select from instances where lease_date >= now()) on conflict do nothing`);
    return (await tx.$count(takeover)) > 0;
  });
}

/**
 * Starts each subscription where its cursor stands, and the router at the earliest of those. Routing the messages again
 * then puts the deliveries that exist into their queues, in the topic's order, and adds those that are missing.
 */
export async function takeOver(
  { database, catalog, pulsarAdmin }: TakeoverDependencies,
  stream: Stream,
): Promise<typeof topics.$inferSelect> {
  const isTopic = eq(topics.streamId, stream.id);
  const taken = await database.transaction(async (tx) => {
    await lockCatalog(tx);
    const [topic] = await tx.select().from(topics).where(isTopic).for('update');
    const { eventTypeId, kind, state, startPosition } = catalogEntries;
    const rows = await tx
      .select()
      .from(catalogEntries)
      .where(and(eq(eventTypeId, stream.id), eq(kind, 'subscription'), eq(state, 'ready'), isNull(startPosition)));
    // After the rows, so that each of them has its cursor.
    const cursors = (await pulsarAdmin.storage(streamTopic(stream)))?.cursors;
    const cursorOf = (name: string): string | undefined => {
      const cursor = cursors?.get(name);
      return cursor && positionAt(topic?.position ? epochOf(topic.position) : 0, cursor.acknowledged);
    };
    const logged = cursorOf(LOG_SUBSCRIPTION);
    if (!logged) throw new Error(`Pulsar has no subscription ${LOG_SUBSCRIPTION} on the topic ${stream.code}`);

    let first = logged;
    for (const { id, code, fields } of rows) {
      const start = cursorOf(code) ?? logged;
      first = earliest(first, start);
      await updateRow(tx, id, { startPosition: start });
      if (!isSubscription(fields) || !fields.paused) continue;
      await tx.insert(bookmarks).values({ subscriptionId: id, pausedPosition: start }).onConflictDoNothing();
    }
    const [mark] = await tx.select().from(retentionMarks).where(eq(retentionMarks.entryId, stream.id));
    const beginning = topic?.position ? {} : { position: first, purgedDate: mark?.passedDate };
    return (
      await tx
        .update(topics)
        .set({ takeoverDate: new Date(), ...beginning })
        .where(isTopic)
        .returning()
    )[0];
  });
  await catalog.refresh();
  return taken ?? Promise.reject(new Error(`The log has no topic for ${stream.code}`));
}

/** An open delivery whose event no longer matches goes into its queue too: it may be under way, and else ends at its turn. */
export async function addFormerDeliveries(
  { database, catalog }: TakeoverDependencies,
  stream: Stream,
  routed: readonly RoutedEvent[],
): Promise<void> {
  const targetsById = new Map(routed.map(({ event, targets }) => [event.id, targets]));
  const { eventId, subscriptionId, position, round } = deliveries;
  const isFormer = and(isNull(position), eq(round, 0), sql`end_date is null`);
  const rows = await database.run((db) =>
    db
      .select({ eventId, subscriptionId })
      .from(deliveries)
      .where(and(isIn(deliveries, stream), sql`${eventId} = any(${uuids([...targetsById.keys()])})`, isFormer)),
  );
  for (const row of rows) {
    const [subscription, targets] = [catalog.byId('subscription', row.subscriptionId), targetsById.get(row.eventId)];
    if (!subscription || targets?.some((target) => target.subscription.id === subscription.id)) continue;
    targets?.push({ subscription, isUndecided: true, isPast: false });
  }
}

/** The cursors are the way back to a backup of format 1, for as long as Pulsar would have kept their messages anyway. */
export async function deleteFormerCursors(
  { database, pulsarAdmin }: TakeoverDependencies,
  takenOverBefore: Date,
  signal: AbortSignal,
): Promise<void> {
  const { id, eventTypeId, hasFormerCursor, kind, state } = catalogEntries;
  const rows = await database.run((db) => {
    const due = db.select({ id: topics.streamId }).from(topics).where(lt(topics.takeoverDate, takenOverBefore));
    const isTakenOver = sql`${catalogEntries.startPosition} is not null`;
    return db
      .select()
      .from(catalogEntries)
      .where(
        and(
          hasFormerCursor.getSQL(),
          eq(kind, 'subscription'),
          eq(state, 'ready'),
          isTakenOver,
          inArray(eventTypeId, due),
        ),
      );
  });
  for (const row of rows) {
    signal.throwIfAborted();
    const { fields, stream } = entryOf(row);
    if (stream && isSubscription(fields) && !fields.replicated) {
      if ((await pulsarAdmin.deleteSubscription(streamTopic(stream), row.code, { force: false })) === 'inUse') continue;
    }
    await database.run((db) => db.update(catalogEntries).set({ hasFormerCursor: false }).where(eq(id, row.id)));
  }
}
