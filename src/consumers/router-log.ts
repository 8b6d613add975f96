import { and, type SQL, sql } from 'drizzle-orm';
import type { FilterFailure } from '../catalog/filters/failures.js';
import type { EventType, Stream, Subscription } from '../domain/catalog.js';
import type { Event } from '../domain/event.js';
import type { Position } from '../domain/position.js';
import { queueKeyOf } from '../domain/queue.js';
import { isIn, uuids } from '../engines/postgres/conditions.js';
import type { Database } from '../engines/postgres/database.js';
import { events } from '../engines/postgres/tables.js';
import { FRESH_EXPIRATION } from '../log/delivery-rows.js';
import { eventColumnsOf } from '../log/event-rows.js';
import { createBatcher } from '../platform/batcher.js';

/** What one statement writes. A row weighs about 1,000 bytes beside its payload. */
const BATCH_BYTES = 2_000_000;
const ROW_BYTES = 1_000;
/** A write with more deliveries than this takes a connection of its own, so that other topics do not wait for it. */
const WIDE_DELIVERIES = 1_000;

export interface Target {
  readonly subscription: Subscription;
  readonly isUndecided: boolean;
  /** It gets the event only because of its `startAt`. */
  readonly isPast: boolean;
}

export interface RoutedEvent {
  readonly event: Event;
  readonly eventType: EventType;
  readonly position: Position;
  readonly targets: Target[];
  readonly failures: FilterFailure[];
}

/** Moves one topic on from one position to another. */
export interface TopicWrite {
  readonly stream: Stream;
  readonly routerId: string;
  readonly from: Position;
  readonly position: Position;
  /** Of the catalog that the events were matched with. */
  readonly revision: number;
  readonly publishTime: number;
  readonly routed: readonly RoutedEvent[];
}

export interface Written {
  /** The events that had been routed before. They got no delivery. */
  readonly repeatedIds: ReadonlySet<string>;
  /** No delivery had a row already, so each is `pending`. */
  readonly areAllNew: boolean;
}

/** By event id, for the events that the log has. */
export type StoredPositions = ReadonlyMap<string, Position | null>;

export interface RouterLog {
  /**
   * Commits the events, their deliveries and the topic's position together, in a statement that all topics share.
   * Undefined if nothing was written: another router has the topic, or its subscriptions have changed or are changing.
   */
  write(write: TopicWrite): Promise<Written | undefined>;
  positionsOf(stream: Stream, eventIds: readonly string[]): Promise<StoredPositions>;
}

const deliveryCountOf = ({ routed }: TopicWrite): number =>
  routed.reduce((sum, { targets }) => sum + targets.length, 0);
const weightOf = (write: TopicWrite): number =>
  write.routed.reduce((sum, { event }) => sum + ROW_BYTES + event.payload.length, ROW_BYTES * deliveryCountOf(write));

/**
 * It is one statement so that a router that freezes holds no lock. It gives a row for each topic that has moved. The
 * payloads travel as one run of bytes, which spares both sides from reading them as JSON.
 */
function statementFor(writes: readonly TopicWrite[]): SQL {
  const [moves, eventRows, targetRows] = [[], [], []] as [object[], object[], object[]];
  const payloads: Buffer[] = [];
  let start = 1;
  for (const { stream, routerId, from, position, revision, publishTime, routed } of writes) {
    const typeIds = [...new Set(routed.map(({ eventType }) => eventType.id))];
    moves.push({ id: stream.id, typeIds, routerId, from, position, revision, publishTime });
    for (const { event, eventType, position, targets } of routed) {
      const payload = Buffer.from(event.payload);
      const place = { streamId: stream.id, position, start, length: payload.length };
      eventRows.push(Object.assign(eventColumnsOf(eventType, event), place));
      payloads.push(payload);
      start += payload.length;
      for (const { subscription, isUndecided, isPast } of targets) {
        const [{ id, code }, { prefix }] = [subscription, queueKeyOf(subscription, stream)];
        targetRows.push({ position, streamId: stream.id, id, code, prefix, isUndecided, isPast });
      }
    }
  }
  return sql`
    with moves as (
      select * from json_to_recordset(${JSON.stringify(moves)}::text::json)
        as move(id uuid, "typeIds" uuid[], "routerId" uuid, "from" text, position text, revision bigint, "publishTime" float8)
    ), moved as (
      update topics set position = moves.position,
        last_publish_date = greatest(last_publish_date, least(to_timestamp("publishTime" / 1000), now()))
      from moves
      where event_type_id = moves.id and router_id = "routerId" and topics.position = "from" and catalog_revision <= revision
        and event_type_id = any(array(
          select event_type_id from topics where event_type_id = any(array(select id from moves)) for update skip locked
        ))
      returning event_type_id as id, "typeIds"
    ), stored as (
      insert into events (tenant, namespace, id, event_type_id, event_type_code, publication_code, business_id, channel,
        channel_key, customer_code, ordering_key, schema_version, traceparent, time_to_live_in_seconds, creation_date, expiration_date,
        is_binary, content_type, cloud_event, key_id, published_key_id, position, stream_id, payload)
      select tenant, namespace, id, "eventTypeId", "eventTypeCode", "publicationCode", "businessId", channel,
        "channelKey", "customerCode", "orderingKey", "schemaVersion", traceparent, "timeToLiveInSeconds", "creationDate",
        "expirationDate", "isBinary", "contentType", "cloudEvent", "keyId", "keyId", position, nullif("streamId", "eventTypeId"),
        substring(${Buffer.concat(payloads)}::bytea from start for length)
      from json_to_recordset(${JSON.stringify(eventRows)}::text::json)
        as given(tenant text, namespace text, id uuid, "eventTypeId" uuid, "eventTypeCode" text, "publicationCode" text,
          "businessId" text, channel text, "channelKey" text, "orderingKey" text, "schemaVersion" int, traceparent text,
          "timeToLiveInSeconds" int, "creationDate" timestamptz, "expirationDate" timestamptz, "isBinary" boolean,
          "contentType" text, "cloudEvent" jsonb, "keyId" text, "streamId" uuid, position text, start int, length int,
          "customerCode" text)
      where "streamId" = any(array(select id from moved))
      on conflict (tenant, namespace, id) do update
        set position = excluded.position, stream_id = excluded.stream_id, schedule = null
        where events.position is null and events.event_type_id = excluded.event_type_id
      returning tenant, namespace, id, event_type_id, event_type_code, business_id, creation_date, expiration_date,
        customer_code, time_to_live_in_seconds, position, coalesce(stream_id, event_type_id) as stream_id
    ), added as (
      insert into deliveries (tenant, namespace, event_id, event_type_id, event_type_code, business_id, creation_date,
        customer_code, deadline_date, position, subscription_id, subscription_code, is_undecided, is_past)
      select tenant, namespace, events.id, event_type_id, event_type_code, business_id, creation_date, customer_code,
        case when "isPast" then ${FRESH_EXPIRATION} else expiration_date end, prefix || events.position,
        target.id, target.code, "isUndecided", "isPast"
      from json_to_recordset(${JSON.stringify(targetRows)}::text::json)
        as target(position text collate "C", "streamId" uuid, id uuid, code text, prefix text, "isUndecided" boolean,
          "isPast" boolean)
      join stored as events on (events.stream_id, events.position) = ("streamId", target.position)
      on conflict (tenant, namespace, event_id, subscription_id) do update
        set position = excluded.position, is_undecided = excluded.is_undecided and not deliveries.started
        where deliveries.position is null and deliveries.round = 0
      returning event_type_id, subscription_id, is_past, xmax = 0 as is_new
    ), counted as (
      update catch_ups set total = total + past.count
      from (select subscription_id, count(*) from added where is_past and is_new group by 1) as past
      where catch_ups.subscription_id = past.subscription_id
    )
    select id, array(select stored.id::text from stored where stream_id = moved.id) as "storedIds",
      (select count(*)::int from added where event_type_id = any(moved."typeIds") and is_new) as "newCount"
    from moved`;
}

export function createRouterLog({ run, prepared }: Database): RouterLog {
  async function writeAll(writes: readonly TopicWrite[]) {
    const rows = await prepared<{ id: string; storedIds: string[]; newCount: number }>(statementFor(writes));
    return new Map(rows.map((row) => [row.id, row]));
  }
  const options = { lingerMillis: 0, capacity: BATCH_BYTES, weightOf };
  const [writeNarrow, writeWide] = [createBatcher(options, writeAll), createBatcher(options, writeAll)];

  return {
    async write(write) {
      const row = (await (deliveryCountOf(write) > WIDE_DELIVERIES ? writeWide : writeNarrow)(write)).get(
        write.stream.id,
      );
      if (!row) return undefined;
      const repeatedIds = new Set<string>();
      if (row.storedIds.length < write.routed.length) {
        for (const { event } of write.routed) repeatedIds.add(event.id);
        for (const id of row.storedIds) repeatedIds.delete(id);
      }
      const routed = write.routed.filter(({ event }) => !repeatedIds.has(event.id));
      return { repeatedIds, areAllNew: row.newCount === deliveryCountOf({ ...write, routed }) };
    },

    async positionsOf(stream, eventIds) {
      const { id, position } = events;
      const isWanted = and(isIn(events, stream), sql`${id} = any(${uuids(eventIds)})`);
      const rows = await run((db) => db.select({ id, position }).from(events).where(isWanted));
      return new Map(rows.map((row) => [row.id, row.position]));
    },
  };
}
