import { and, desc, eq, isNotNull, isNull, lt, type SQL, sql } from 'drizzle-orm';
import { channelKeyOf } from '../domain/catalog.js';
import type { Event, EventHeader } from '../domain/event.js';
import type { Namespace } from '../domain/namespace.js';
import { ifGiven, isDuring, isIn, isListed, type OneOf, type Period, uuids } from '../engines/postgres/conditions.js';
import type { Database } from '../engines/postgres/database.js';
import { events } from '../engines/postgres/tables.js';
import { eventOfRow, HEADER_FIELDS, headerOfRow, isEventOfDelivery } from './event-rows.js';

/** No index has the ends of ids, so a search by one reads this many of the newest ids at most. */
const MOST_IDS_READ = 1_000_000;

export interface EventFilter extends Period {
  readonly eventTypeCode?: OneOf;
  /** Leaves out the events of a deleted event type that had the same code. */
  readonly eventTypeId?: string;
  readonly publicationCode?: OneOf;
  readonly businessId?: OneOf;
  readonly channel?: readonly string[];
  readonly customerCode?: OneOf;
  /** Only those that have a delivery to one of these subscriptions. */
  readonly subscriptionIds?: readonly string[];
  /** The last characters of the id, in lower case. */
  readonly idSuffix?: string;
  /** True: only those that wait for their time. False: only the others. */
  readonly scheduled?: boolean;
}

type Position = readonly [creationDate: string, id: string];

/** Set on an event that waits for its `creationDate`. */
export type Marked<Shown> = Shown & { readonly scheduled?: true };

export interface FoundEvent {
  readonly position: Position;
  readonly event: Marked<EventHeader>;
}

export interface EventSearch {
  /** Newest first, beginning after `after`. */
  list(at: Namespace, filter: EventFilter, limit: number, after?: Position): Promise<FoundEvent[]>;
  find(at: Namespace, id: string): Promise<Marked<Event> | undefined>;
  /** Those of the ids that the log has, in any order. */
  findAll(at: Namespace, ids: readonly string[]): Promise<Event[]>;
}

const marked = <Shown extends object>(event: Shown, schedule: unknown): Marked<Shown> =>
  schedule === null ? event : { ...event, scheduled: true };

function isScheduledAs(scheduled: boolean | undefined): SQL | undefined {
  if (scheduled === undefined) return undefined;
  if (scheduled) return isNotNull(events.schedule);
  // The bound spares the index a walk through a year's schedule. It leaves room for a clock that runs ahead.
  return and(isNull(events.schedule), lt(events.creationDate, sql`now() + interval '5 minutes'`));
}

/** The offset has Postgres look each event's deliveries up by their key. */
const hasDeliveryTo = (subscriptionIds: readonly string[]): SQL =>
  sql`exists (select from deliveries where ${isEventOfDelivery} and subscription_id = any(${uuids(subscriptionIds)}) offset 0)`;

function hasIdSuffix(at: Namespace, suffix: string, { customerCode }: EventFilter): SQL {
  const isSearched = and(isIn(events, at), isListed(events), ifGiven(events.customerCode, customerCode));
  const newest = sql`select id from ${events} where ${isSearched}
    order by creation_date desc, id desc limit ${MOST_IDS_READ}`;
  return sql`${events.id} = any(array(select id from (${newest}) as newest where id::text like ${`%${suffix}`}))`;
}

export function createEventSearch({ run }: Database): EventSearch {
  const { creationDate, id } = events;
  return {
    list: async (at, filter, limit, after) => {
      const isLookup = filter.businessId !== undefined || filter.idSuffix !== undefined || filter.scheduled;
      const matches = and(
        isIn(events, at),
        isLookup ? undefined : isListed(events),
        filter.idSuffix === undefined ? undefined : hasIdSuffix(at, filter.idSuffix, filter),
        isScheduledAs(filter.scheduled),
        ifGiven(events.eventTypeCode, filter.eventTypeCode),
        ifGiven(events.eventTypeId, filter.eventTypeId),
        ifGiven(events.publicationCode, filter.publicationCode),
        ifGiven(events.businessId, filter.businessId),
        ifGiven(events.customerCode, filter.customerCode),
        filter.subscriptionIds && hasDeliveryTo(filter.subscriptionIds),
        ifGiven(
          events.channelKey,
          filter.channel?.flatMap((channel) => channelKeyOf(channel) ?? []),
        ),
        isDuring(creationDate, filter),
        after && sql`(${creationDate}, ${id}) < (${after[0]}, ${after[1]})`,
      );
      const rows = await run((db) =>
        db.select(HEADER_FIELDS).from(events).where(matches).orderBy(desc(creationDate), desc(id)).limit(limit),
      );
      return rows
        .map((row) => marked(headerOfRow(row), row.schedule))
        .map((event) => ({ event, position: [event.creationDate, event.id] }));
    },

    findAll: async (at, ids) => {
      const isWanted = and(isIn(events, at), sql`${id} = any(${uuids(ids)})`);
      return (await run((db) => db.select().from(events).where(isWanted))).map((row) => eventOfRow(row));
    },

    find: async (at, eventId) => {
      const isEvent = and(isIn(events, at), eq(id, eventId));
      const [row] = await run((db) => db.select().from(events).where(isEvent));
      return row && marked(eventOfRow(row), row.schedule);
    },
  };
}
