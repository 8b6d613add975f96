import { sql } from 'drizzle-orm';
import { LRUCache } from 'lru-cache';
import { type DeliveryStatus, STATUS_COLUMNS } from '../delivery/status.js';
import { bytesInMemory, type Event } from '../domain/event.js';
import { type Namespace, namespacePath } from '../domain/namespace.js';
import type { Position } from '../domain/position.js';
import type { QueueKey } from '../domain/queue.js';
import { uuids } from '../engines/postgres/conditions.js';
import type { Database, Queries } from '../engines/postgres/database.js';
import { isOpen, ofItsEvent, prefixIn, QUEUE_HEADS, queueEnd } from '../log/delivery-rows.js';
import type { EventSearch } from '../log/event-search.js';
import { createBatcher } from '../platform/batcher.js';
import type { Item, StoredBatch } from './window.js';

/** The payloads that wait in memory, for all queues of the process together. */
const CACHED_BYTES = 32_000_000;
/** How far a queue reads payloads ahead. */
const AHEAD = { events: 200, bytes: 500_000 };
const ROWS_PER_QUERY = 5_000;

type BatchFacts = { readonly bytes: number; readonly started: boolean };

/** A delivery that waits in a queue. */
export interface Waiting extends Item {
  readonly eventTypeId: string;
  /** Of its payload. */
  readonly bytes: number;
  /** Its payload is no JSON. */
  readonly isBinary: boolean;
  readonly batch?: StoredBatch & BatchFacts;
  readonly status: DeliveryStatus;
  /** When the log gave its status, by `performance.now`. */
  readonly readTime: number;
}

export interface Page {
  readonly items: readonly Waiting[];
  /** Stored events have yet to be matched, after a change or for `startAt`. */
  readonly needsRematch: boolean;
}

/** How queues read the log. All that they ask at about the same time shares a query. */
export interface QueueRows {
  /** Reading on from a position passes over no dead row, however many a long transaction keeps alive. */
  page(request: PageRequest, knownBatchIds: readonly string[]): Promise<Page>;
  /** The queues that have an open delivery, with the position of the first. Without a position: a rematch. */
  withWork(): Promise<Head[]>;
  /** Keeps an event that has just been routed, until so many deliveries have ended or there is no room. */
  remember(at: Namespace, event: Event, deliveryCount: number): void;
  /** One of the event's deliveries has ended. */
  release(at: Namespace, eventId: string): void;
  /** If it has to ask the log, it reads the payloads of `upcoming` too. */
  event(at: Namespace, item: Waiting, upcoming: Iterable<Waiting>): Promise<Event | undefined>;
}

type Head = Pick<QueueKey, keyof QueueKey> & { readonly position: Position | null };

interface PageRequest extends QueueKey {
  readonly after: Position;
  readonly limit: number;
}

type PageRow = DeliveryStatus &
  Pick<Waiting, 'eventId' | 'eventTypeId' | 'position' | 'orderingKey' | 'bytes' | 'isBinary'> & {
    place: number;
    batchId: string | null;
  };

/**
 * The outer limit cuts nothing off. Without it Postgres expects a tenth of the backlog from each page, and a server
 * that has JIT compiles the query anew each time.
 */
function readPages(db: Queries, requests: readonly PageRequest[]) {
  const wanted = JSON.stringify(requests.map((request, place) => ({ place, ...request })));
  const mostRows = requests.reduce((sum, { limit }) => sum + limit, 0);
  return db.execute<PageRow & { needsRematch: boolean }>(sql`
    with pages as (
      select place, found.*,
        exists (
          select from bookmarks
          where subscription_id = "subscriptionId" and prefix = wanted.prefix and rematch_position is not null
        ) as "needsRematch"
      from json_to_recordset(${wanted}::text::json)
        as wanted(place int, "subscriptionId" uuid, prefix text, after text, "limit" int)
      left join lateral (
        select event_id as "eventId", event_type_id as "eventTypeId", batch_id as "batchId", deliveries.position,
          ${STATUS_COLUMNS}, "orderingKey", coalesce(bytes, 0) as bytes, coalesce(is_binary, false) as "isBinary"
        from deliveries left join lateral (
          select ordering_key as "orderingKey", octet_length(payload) as bytes, is_binary from events
          where (events.tenant, events.namespace, events.id) = (deliveries.tenant, deliveries.namespace, event_id) limit 1
        ) as event on true
        where subscription_id = "subscriptionId" and ${isOpen}
          and deliveries.position > wanted.after and deliveries.position < ${queueEnd(sql`wanted.prefix`)}
        order by deliveries.position limit wanted."limit"
      ) as found on true
      limit ${mostRows}
    )
    select * from pages order by place, position`);
}

function readBatches(db: Queries, ids: readonly string[]) {
  return db.execute<Pick<StoredBatch, keyof StoredBatch> & BatchFacts>(sql`
    select id, started, members.* from batches, lateral (
      select coalesce(json_agg(distinct ${ofItsEvent(sql`ordering_key`)}), '[]') as "orderingKeys",
        coalesce(sum(${ofItsEvent(sql`octet_length(payload)`)}), 0)::int as bytes
      from deliveries where batch_id = batches.id and end_date is null
    ) as members where id = any(${uuids(ids)})`);
}

export function createQueueRows({ run }: Database, eventSearch: EventSearch): QueueRows {
  const cache = new LRUCache<string, { readonly event: Event; users: number }>({
    maxSize: CACHED_BYTES,
    sizeCalculation: ({ event }) => bytesInMemory(event),
  });
  const loading = new Map<string, Promise<Event[]>>();
  const keyOf = (at: Namespace, eventId: string): string => `${namespacePath(at)}/${eventId}`;

  const read = createBatcher(
    { lingerMillis: 0, capacity: ROWS_PER_QUERY, weightOf: ({ limit }: PageRequest) => limit },
    async (requests) => {
      const rows = await run((db) => readPages(db, requests));
      const readTime = performance.now();
      const pages = requests.map(() => ({ rows: [] as PageRow[], readTime, needsRematch: false }));
      for (const row of rows) {
        const page = pages[row.place];
        if (page) page.needsRematch = row.needsRematch;
        if (row.eventId) page?.rows.push(row);
      }
      return new Map(requests.map((request, place) => [request, pages[place]]));
    },
  );

  function load(at: Namespace, item: Waiting, upcoming: Iterable<Waiting>): Promise<Event[]> {
    const ids = [item.eventId];
    let [bytes, count] = [item.bytes, 1];
    for (const next of upcoming) {
      bytes += next.bytes;
      if (++count > AHEAD.events || bytes > AHEAD.bytes) break;
      if (!cache.has(keyOf(at, next.eventId)) && !loading.has(keyOf(at, next.eventId))) ids.push(next.eventId);
    }
    const found = eventSearch.findAll(at, ids).finally(() => {
      for (const id of ids) loading.delete(keyOf(at, id));
    });
    for (const id of ids) loading.set(keyOf(at, id), found);
    return found.then((events) => {
      for (const event of events) cache.set(keyOf(at, event.id), { event, users: 1 });
      return events;
    });
  }

  return {
    async page(request, knownBatchIds) {
      const { rows = [], readTime = 0, needsRematch = false } = (await read(request)).get(request) ?? {};
      const ids = new Set(rows.flatMap(({ batchId }) => batchId ?? []));
      for (const id of knownBatchIds) ids.delete(id);
      const found = ids.size > 0 ? await run((db) => readBatches(db, [...ids])) : [];
      const batches = new Map(found.map((batch) => [batch.id, batch]));
      const items = rows.map((row): Waiting => {
        const { eventId, eventTypeId, position, orderingKey, bytes, isBinary, batchId: id } = row;
        const batch = id ? (batches.get(id) ?? { id, orderingKeys: [orderingKey], bytes, started: false }) : undefined;
        return { eventId, eventTypeId, position, orderingKey, bytes, isBinary, batch, status: row, readTime };
      });
      return { items, needsRematch };
    },

    async withWork() {
      const query = sql`select id as "subscriptionId", ${prefixIn(sql`position`)} as prefix, position
        from (${QUEUE_HEADS}) as heads union all select subscription_id, prefix, null from bookmarks where rematch_position is not null`;
      return [...(await run((db) => db.execute<Head>(query)))];
    },

    remember: (at, event, users) => void cache.set(keyOf(at, event.id), { event, users }),

    release(at, eventId) {
      const key = keyOf(at, eventId);
      const cached = cache.peek(key);
      if (cached && --cached.users === 0) cache.delete(key);
    },

    async event(at, item, upcoming) {
      const key = keyOf(at, item.eventId);
      return (
        cache.get(key)?.event ??
        (await (loading.get(key) ?? load(at, item, upcoming))).find(({ id }) => id === item.eventId)
      );
    },
  };
}
