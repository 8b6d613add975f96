import { and, eq, isNull, sql } from 'drizzle-orm';
import { type Entry, hasSameMatch, type SubscriptionFields } from '../domain/catalog.js';
import type { Namespace } from '../domain/namespace.js';
import { epochOf, type Position, positionAt } from '../domain/position.js';
import { isIn } from '../engines/postgres/conditions.js';
import { bookmarks, takeover, topics } from '../engines/postgres/consumer-tables.js';
import type { Database, Queries } from '../engines/postgres/database.js';
import { catalogEntries } from '../engines/postgres/tables.js';
import type { PulsarAdmin } from '../engines/pulsar/admin.js';
import { eventTopic } from '../engines/pulsar/topics.js';

// Where in its topic a catalog change takes effect.

/** A new subscription gets the messages after this one, however far behind the router is. */
export interface Start {
  readonly eventTypeId: string;
  readonly position: Position;
}

/** Undefined if there is no such event type, or if its topic has yet to be taken over from format 1. */
export async function startOf(
  { database, pulsarAdmin }: { readonly database: Database; readonly pulsarAdmin: PulsarAdmin },
  at: Namespace,
  { eventTypeCode }: SubscriptionFields,
): Promise<Start | undefined> {
  const { id, kind, code, state } = catalogEntries;
  // The epoch is read first. A position from before a restore must not get the epoch that began after it.
  const [topic] = await database.run((db) =>
    db
      .select({ eventTypeId: id, position: topics.position })
      .from(catalogEntries)
      .innerJoin(topics, eq(topics.eventTypeId, id))
      .where(and(isIn(catalogEntries, at), eq(kind, 'eventType'), eq(code, eventTypeCode), eq(state, 'ready'))),
  );
  if (!topic?.position) return undefined;
  const last = await pulsarAdmin.lastMessage(eventTopic(at, eventTypeCode));
  return {
    eventTypeId: topic.eventTypeId,
    position: last ? positionAt(epochOf(topic.position), last) : topic.position,
  };
}

/** A new event type inherits no message. While consumers of format 1 may run, the takeover sets its position. */
export async function markTopicStart(tx: Queries, admin: PulsarAdmin, eventType: Entry): Promise<void> {
  if ((await tx.$count(takeover)) === 0) return;
  const last = await admin.lastMessage(eventTopic(eventType, eventType.code));
  const position = last && positionAt(0, last);
  await tx.insert(topics).values({ eventTypeId: eventType.id, position }).onConflictDoNothing();
}

/**
 * Notes a pause, and asks for the waiting events to be matched again after a change of channel or filter. The entry
 * must have been written in this transaction: its trigger has locked the topic's row, so the router stands still.
 */
export async function moveBookmark(
  tx: Queries,
  { id, eventTypeId }: Pick<Entry, 'id' | 'eventTypeId'>,
  before: SubscriptionFields,
  after: SubscriptionFields,
): Promise<void> {
  const isOwn = eq(bookmarks.subscriptionId, id);
  const topic = sql`from topics where event_type_id = ${eventTypeId} and position is not null`;
  if (!hasSameMatch(before, after)) {
    // Without its last digit, a position sorts just before itself.
    await tx.execute(sql`
      with stands as (
        select least(
          (select left(min(position), -1) from deliveries
            where subscription_id = ${id} and position is not null and state in ('pending', 'retrying')),
          (select least(paused_position, rematch_position) from bookmarks where ${isOwn})
        ) as position
      )
      insert into bookmarks (subscription_id, rematch_position, rematch_end)
      select ${id}, stands.position, (select position ${topic}) from stands where stands.position is not null
      on conflict (subscription_id) do update set rematch_position = excluded.rematch_position,
        rematch_end = excluded.rematch_end, change_count = bookmarks.change_count + 1`);
  }
  if (after.paused && !before.paused) {
    await tx.execute(sql`insert into bookmarks (subscription_id, paused_position) select ${id}, position ${topic}
      on conflict (subscription_id) do update set paused_position = excluded.paused_position`);
  } else if (before.paused && !after.paused) {
    await tx.update(bookmarks).set({ pausedPosition: null }).where(isOwn);
    await tx.delete(bookmarks).where(and(isOwn, isNull(bookmarks.rematchPosition)));
  }
}
