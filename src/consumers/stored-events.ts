import { type SQL, sql } from 'drizzle-orm';
import type { EventType, Subscription } from '../domain/catalog.js';
import { BEGINNING, earliest, justBefore, type Position } from '../domain/position.js';
import type { Database } from '../engines/postgres/database.js';
import { epochMillis } from '../engines/postgres/epoch-millis.js';
import type { Item } from './window.js';

// Reads the events of a stream from the log in their order, a step at a time, for a rematch.

const STEP = { events: 500, bytes: 4_000_000 };
const DATES_PER_QUERY = 10_000;
/** Format 1 stored no positions. Its events get ones that sort before all real ones, by their dates: `-{millis}.{id}`. */
const FORMER = { end: '0', digits: 15 };

export type StoredEvent = Pick<Item, 'eventId' | 'position' | 'orderingKey'> & {
  readonly eventTypeId: string;
  readonly creationTime: number;
};

export interface Range {
  readonly subscription: Subscription;
  readonly streamId: string;
  /** Those that the subscription takes from the stream. */
  readonly types: readonly EventType[];
  readonly after: Position;
  readonly until: Position;
}

const columns = (position: SQL): SQL => sql`id as "eventId", ${position} as position, ordering_key as "orderingKey",
  event_type_id as "eventTypeId", ${epochMillis(sql`creation_date`)} as "creationTime", octet_length(payload) as bytes`;

/** The first events of all the parts together, as far as they make one step. */
function firstStepOf({ run }: Database, parts: readonly SQL[]): Promise<StoredEvent[]> {
  const all = sql.join(
    parts.map((part) => sql`(${part} limit ${STEP.events})`),
    sql` union all `,
  );
  return run((db) =>
    db.execute<StoredEvent>(sql`select * from (
      select *, sum(bytes) over (order by position) - bytes as bytes_before from (${all}) as parts
      order by position limit ${STEP.events}
    ) as step where bytes_before < ${STEP.bytes} order by position`),
  );
}

const isOfTypeSince = ({ tenant, namespace, id, code }: EventType, since: Date): SQL =>
  sql`(tenant, namespace, event_type_code, event_type_id) = (${tenant}, ${namespace}, ${code}, ${id}::uuid)
    and creation_date > '-infinity' and creation_date >= ${since.toISOString()}`;

async function formerEvents(
  database: Database,
  { streamId, types, after }: Range,
  since: Date,
): Promise<StoredEvent[]> {
  // Only the first type of a stream can be that old.
  const type = types.find(({ id }) => id === streamId);
  if (!type) return [];
  const reached = new Date(Math.max(since.getTime(), Number(after.slice(1, 1 + FORMER.digits))));
  const millis = sql`lpad((${epochMillis(sql`creation_date`)})::bigint::text, ${FORMER.digits}, '0')`;
  const position = sql`('-' || ${millis} || '.' || id) collate "C"`;
  return firstStepOf(database, [
    sql`select ${columns(position)} from events
      where ${isOfTypeSince(type, reached)} and position is null and schedule is null and ${position} > ${after}
        and creation_date <= (select takeover_date from topics where event_type_id = ${streamId})
      order by creation_date, id`,
  ]);
}

/** Dates do not follow the topic's order exactly, so every event since then is looked at. Undefined if there is none. */
async function firstPositionSince({ run }: Database, { types }: Range, since: Date): Promise<Position | undefined> {
  let first: Position | undefined;
  for (const type of types) {
    for (let last: readonly [date: string, id: string] | null | undefined; last !== null; ) {
      const isAhead = last ? sql`(creation_date, id) > (${last[0]}::timestamptz, ${last[1]}::uuid)` : sql`true`;
      const [page] = await run((db) =>
        db.execute<{ position: Position | null; last: [string, string] | null }>(sql`
          with page as (
            select id, creation_date, position from events
            where ${isOfTypeSince(type, since)} and ${isAhead} order by creation_date, id limit ${DATES_PER_QUERY}
          )
          select min(position) as position,
            (select json_build_array(creation_date, id) from page
              order by creation_date, id offset ${DATES_PER_QUERY - 1}) as last
          from page`),
      );
      if (page?.position) first = earliest(page.position, first ?? page.position);
      last = page?.last ?? null;
    }
  }
  return first;
}

/** The next events of the range. With `eventTypeCodes` those of the stream's other types too, which it may have taken. */
export async function nextStoredEvents(database: Database, range: Range): Promise<StoredEvent[]> {
  const { subscription, streamId, until } = range;
  let { after } = range;
  if (after < FORMER.end && subscription.fields.startAt) {
    const since = new Date(Math.max(Date.parse(subscription.fields.startAt) || 0, 0));
    const former = await formerEvents(database, range, since);
    if (former.length > 0) return former;
    const first = since.getTime() > 0 ? await firstPositionSince(database, range, since) : BEGINNING;
    if (first === undefined) return [];
    after = justBefore(first);
  }
  const conditions = subscription.stream
    ? [sql`event_type_id = ${subscription.eventTypeId}`]
    : [sql`event_type_id = ${streamId}`, sql`stream_id = ${streamId}`];
  const { tenant, namespace, fields } = subscription;
  // A customer has a small part of a stream, and can ask for a rematch at any time.
  const isOwn = fields.customerCode
    ? sql`(tenant, namespace, customer_code) = (${tenant}, ${namespace}, ${fields.customerCode}) and creation_date > '-infinity'`
    : sql`true`;
  return firstStepOf(
    database,
    conditions.map(
      (condition) => sql`select ${columns(sql`position`)} from events
        where ${condition} and ${isOwn} and position > ${after} and position <= ${until} order by position`,
    ),
  );
}
