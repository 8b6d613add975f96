import { and, eq, isNull, sql } from 'drizzle-orm';
import pLimit from 'p-limit';
import {
  type Entry,
  type EntryKind,
  type EventType,
  type FieldsOf,
  hasSameMatch,
  isSubscription,
  type Stream,
  type Subscription,
  type SubscriptionFields,
  streamsIn,
} from '../domain/catalog.js';
import { Refusal } from '../domain/errors.js';
import type { Namespace } from '../domain/namespace.js';
import { BEGINNING, epochOf, type Position, positionAt } from '../domain/position.js';
import { queueKeyOf } from '../domain/queue.js';
import { bookmarks, catchUps, takeover, topics } from '../engines/postgres/consumer-tables.js';
import type { Database, Queries } from '../engines/postgres/database.js';
import type { PulsarAdmin } from '../engines/pulsar/admin.js';
import { streamTopic } from '../engines/pulsar/topics.js';
import { isReady, type TypeRow, typesInStream, typesTakenBy } from './stream-rows.js';

// Where in its topic a catalog change takes effect.

const TOPICS_AT_ONCE = 8;

type Fields = FieldsOf[EntryKind];

/** By a stream's id: the entry gets the messages after this one, however far behind the router is. */
export type Starts = Readonly<Record<string, Position>>;

/** Of the types that a subscription takes, those in the streams that it took nothing from before. */
export function inNewStreams(taken: readonly TypeRow[], before: readonly TypeRow[]): TypeRow[] {
  const known = new Set(before.map(({ stream }) => stream.id));
  return taken.filter(({ stream }) => !known.has(stream.id));
}

/** The event types in whose streams the entry needs a start. Undefined for a change that sets none. */
async function startingTypes(
  db: Queries,
  name: Namespace & Pick<Entry, 'code'>,
  fields: Fields,
  before: Fields | undefined,
): Promise<TypeRow[] | undefined> {
  if ('source' in fields || 'metadata' in fields) return undefined;
  if (!isSubscription(fields))
    return before ? undefined : (await typesInStream(db, name, fields.stream ?? name.code)).filter(isReady);
  if (!before || !isSubscription(before)) return typesTakenBy(db, name, fields);
  if (!fields.eventTypeCodes || hasSameMatch(before, fields)) return undefined;
  return inNewStreams(await typesTakenBy(db, name, fields), await typesTakenBy(db, name, before));
}

/** A consumer of format 1 knows nothing of these, and would send events to the wrong subscribers or not at all. */
function newFieldIn(fields: Fields, types: readonly TypeRow[]): string | undefined {
  if (isSubscription(fields))
    return (['customerCode', 'eventTypeCodes', 'startAt'] as const).find((field) => fields[field]);
  return 'stream' in fields || types.length > 0 ? 'stream' : undefined;
}

/** It leaves out a stream whose topic has yet to be taken over from format 1. */
export async function startsOf(
  { database, pulsarAdmin }: { readonly database: Database; readonly pulsarAdmin: PulsarAdmin },
  name: Namespace & Pick<Entry, 'code'>,
  fields: Fields,
  before: Fields | undefined,
): Promise<Starts> {
  // The epoch is read first. A position from before a restore must not get the epoch that began after it.
  const types = await database.run((db) => startingTypes(db, name, fields, before));
  if (!types) return {};
  const newField = newFieldIn(fields, types);
  if (newField && (types.some(({ position }) => !position) || !(await database.run((db) => db.$count(takeover))))) {
    throw new Refusal(
      'conflict',
      `${newField} cannot be used until this release has taken over from the earlier one. Upgrade every instance first.`,
    );
  }
  const routed = new Map(types.map(({ stream, position }) => [stream.id, position]));
  const starts = await pLimit(TOPICS_AT_ONCE).map(streamsIn(types), async (stream) => {
    const position = routed.get(stream.id);
    if (!position) return [];
    const last = await pulsarAdmin.lastMessage(streamTopic(stream));
    return [[stream.id, last ? positionAt(epochOf(position), last) : position] as const];
  });
  return Object.fromEntries(starts.flat());
}

/** A new stream inherits no message. While consumers of format 1 may run, the takeover sets its position. */
export async function markTopicStart(tx: Queries, admin: PulsarAdmin, { stream }: EventType): Promise<void> {
  if ((await tx.$count(takeover)) === 0) return;
  const last = await admin.lastMessage(streamTopic(stream));
  const position = last && positionAt(0, last);
  await tx.insert(topics).values({ streamId: stream.id, position }).onConflictDoNothing();
}

/**
 * Notes a pause, and asks for events to be matched: the waiting ones after a change, and the stored ones for `startAt`.
 * The subscription must have been written in this transaction. Its trigger has locked the rows of the topics, so their
 * routers stand still, and what they route next is matched as it is now.
 */
export async function moveBookmarks(
  tx: Queries,
  subscription: Subscription,
  streams: readonly Stream[],
  before: SubscriptionFields | undefined,
): Promise<void> {
  const { id, fields } = subscription;
  const given = streams.map((stream) => ({ streamId: stream.id, prefix: queueKeyOf(subscription, stream).prefix }));
  const queues = sql`(
    select prefix collate "C" as prefix, position as routed
    from json_to_recordset(${JSON.stringify(given)}::text::json) as given("streamId" uuid, prefix text)
    join topics on event_type_id = "streamId" and position is not null
  ) as queue`;

  if (!before && fields.startAt) {
    await tx.insert(catchUps).values({ subscriptionId: id });
    await tx.execute(sql`insert into bookmarks (subscription_id, prefix, rematch_position, rematch_end)
      select ${id}, prefix, ${BEGINNING}, routed from ${queues}`);
  } else if (before && !hasSameMatch(before, fields)) {
    // Without its last digit, a position sorts just before itself.
    await tx.execute(sql`
      insert into bookmarks (subscription_id, prefix, rematch_position, rematch_end)
      select ${id}, prefix, stands.position, routed from ${queues}, lateral (
        select least(
          (select substr(left(min(position), -1), length(queue.prefix) + 1) from deliveries
            where subscription_id = ${id} and position > queue.prefix and position < queue.prefix || '~'
              and state in ('pending', 'retrying')),
          (select least(paused_position, rematch_position) from bookmarks
            where subscription_id = ${id} and prefix = queue.prefix)
        ) as position
      ) as stands where stands.position is not null
      on conflict (subscription_id, prefix) do update set rematch_position = excluded.rematch_position,
        rematch_end = excluded.rematch_end, change_count = bookmarks.change_count + 1`);
  }

  const isOwn = eq(bookmarks.subscriptionId, id);
  if (fields.paused) {
    await tx.execute(sql`insert into bookmarks (subscription_id, prefix, paused_position)
      select ${id}, prefix, routed from ${queues} on conflict (subscription_id, prefix)
      do update set paused_position = coalesce(bookmarks.paused_position, excluded.paused_position)`);
  } else if (before?.paused) {
    await tx.update(bookmarks).set({ pausedPosition: null }).where(isOwn);
    await tx.delete(bookmarks).where(and(isOwn, isNull(bookmarks.rematchPosition)));
  }
}
