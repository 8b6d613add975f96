import { and, eq, type SQL, sql } from 'drizzle-orm';
import type { DeliveryKey } from '../domain/delivery.js';
import type { EventHeader } from '../domain/event.js';
import { type attempts, deliveries } from '../engines/postgres/tables.js';

/** The columns that find a delivery's row. */
export type RowKey = Pick<DeliveryKey, 'tenant' | 'namespace' | 'eventId' | 'subscriptionId'>;

/** For `on conflict`. */
export const KEY_COLUMNS = sql`(tenant, namespace, event_id, subscription_id)`;

/** Spelt out, so that Postgres sees that the partial index fits. */
export const isOpen = sql`(${deliveries.state} in ('pending', 'retrying'))`;
export const isUnderWay = sql`${deliveries.started} and ${isOpen}`;
export const isCalling = sql<boolean>`coalesce(${deliveries.callLeaseDate} > now(), false)`;

/** For `bulkInsert`. Whoever writes many deliveries at once takes them in this order, so that none deadlocks. */
export const IN_LOCK_ORDER = sql`order by "creationDate", "eventId", "subscriptionId"`;

/** What every ending sets. The lease stays, because a call in flight goes on whatever the log says. */
export const ENDED = { nextAttemptDate: null, offerDate: null, endDate: sql`now()` };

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

export const KEY_FIELDS = {
  tenant: deliveries.tenant,
  namespace: deliveries.namespace,
  eventTypeId: deliveries.eventTypeId,
  subscriptionId: deliveries.subscriptionId,
  subscriptionCode: deliveries.subscriptionCode,
  eventId: deliveries.eventId,
  round: deliveries.round,
};

type NewDeliveryRow = DeliveryKey &
  Pick<EventHeader, 'eventTypeCode' | 'businessId' | 'creationDate'> & { deadlineDate: string };

export function newDeliveryRow(key: DeliveryKey, event: EventHeader): NewDeliveryRow {
  return {
    eventTypeCode: event.eventTypeCode,
    businessId: event.businessId,
    creationDate: event.creationDate,
    deadlineDate: event.expirationDate,
    ...key,
  };
}
