import { and, eq, type SQL, sql } from 'drizzle-orm';
import type { DeliveryKey } from '../domain/delivery.js';
import type { EventHeader } from '../domain/event.js';
import { PREFIX_LENGTH } from '../domain/queue.js';
import { type attempts, deliveries } from '../engines/postgres/tables.js';

/** The columns that find a delivery's row. */
export type RowKey = Pick<DeliveryKey, 'tenant' | 'namespace' | 'eventId' | 'subscriptionId'>;

/** For `on conflict`. */
export const KEY_COLUMNS = sql`(tenant, namespace, event_id, subscription_id)`;

/** Spelt out, so that Postgres sees that the partial index fits. */
export const isOpen = sql`(${deliveries.state} in ('pending', 'retrying'))`;
export const isUnderWay = sql`${deliveries.started} and ${isOpen}`;
export const isCalling = sql<boolean>`coalesce(${deliveries.callLeaseDate} > now(), false)`;

const prefixLength = sql.raw(String(PREFIX_LENGTH));

/** As `prefixOf`. */
export const prefixIn = (position: SQL): SQL =>
  sql`case when substr(${position}, ${prefixLength}, 1) = '/' then left(${position}, ${prefixLength}) else '' end`;

/** It sorts after every position of the queue that has the prefix. */
export const queueEnd = (prefix: SQL): SQL => sql`(${prefix} || '~')`;

/** For each queue that is not empty, the `id` of its subscription and its first `position`. It reads one row of each. */
export const QUEUE_HEADS = sql`with recursive heads as (
    (select subscription_id as id, position from deliveries where position is not null and ${isOpen} order by 1, 2 limit 1)
    union all
    select following.* from heads, lateral (
      select subscription_id, position from deliveries
      where (subscription_id, position) > (heads.id, ${queueEnd(prefixIn(sql`heads.position`))})
        and position is not null and ${isOpen} order by 1, 2 limit 1
    ) as following
  ) select * from heads`;

export function hasKey(key: RowKey, table: typeof deliveries | typeof attempts = deliveries): SQL | undefined {
  return and(
    eq(table.tenant, key.tenant),
    eq(table.namespace, key.namespace),
    eq(table.eventId, key.eventId),
    eq(table.subscriptionId, key.subscriptionId),
  );
}

/** What a workflow writes holds only for its own round. */
export function isOpenIn({ round }: DeliveryKey): SQL | undefined {
  return and(isOpen, eq(deliveries.round, round));
}

export const KEY_SELECTION = sql`tenant, namespace, event_type_id as "eventTypeId", subscription_id as "subscriptionId",
  subscription_code as "subscriptionCode", event_id as "eventId", round`;
/** A row of `KEY_SELECTION`. */
export type KeyRow = Pick<DeliveryKey, keyof DeliveryKey>;

/** An event with a time to live of 0 would expire before its attempt. */
export const FRESH_EXPIRATION = sql`now() + make_interval(secs => coalesce(nullif(events.time_to_live_in_seconds, 0), 60))`;

export const freshExpiryOf = (event: EventHeader): number => Date.now() + (event.timeToLiveInSeconds || 60) * 1000;

/** Columns of the event of the row `deliveries`. */
export const ofItsEvent = (columns: SQL): SQL =>
  sql`(select ${columns} from events where (events.tenant, events.namespace, events.id)
    = (deliveries.tenant, deliveries.namespace, deliveries.event_id))`;

type NewDeliveryRow = DeliveryKey &
  Pick<EventHeader, 'eventTypeCode' | 'businessId' | 'customerCode' | 'creationDate'> & { deadlineDate: string };

export function newDeliveryRow(key: DeliveryKey, event: EventHeader): NewDeliveryRow {
  return {
    eventTypeCode: event.eventTypeCode,
    businessId: event.businessId,
    customerCode: event.customerCode,
    creationDate: event.creationDate,
    deadlineDate: event.expirationDate,
    ...key,
  };
}
