import { and, eq, inArray, type SQL, sql } from 'drizzle-orm';
import { type Attempt, type DeliveryKey, OPEN_STATES } from '../domain/delivery.js';
import type { EventHeader } from '../domain/event.js';
import { type attempts, deliveries } from './schema.js';

/** The columns that find a delivery's row. */
export type RowKey = Pick<DeliveryKey, 'tenant' | 'namespace' | 'eventId' | 'subscriptionId'>;

export const KEY_COLUMNS = [deliveries.tenant, deliveries.namespace, deliveries.eventId, deliveries.subscriptionId];

export const isOpen = inArray(deliveries.state, OPEN_STATES);
export const isCalling = sql<boolean>`coalesce(${deliveries.callLeaseDate} > now(), false)`;

/** What every ending sets. The lease stays, because a call in flight goes on whatever the log says. */
export const ENDED = { nextAttemptDate: null, endDate: sql`now()` };

export function hasKey(key: RowKey, table: typeof deliveries | typeof attempts = deliveries): SQL | undefined {
  return and(
    eq(table.tenant, key.tenant),
    eq(table.namespace, key.namespace),
    eq(table.eventId, key.eventId),
    eq(table.subscriptionId, key.subscriptionId),
  );
}

export function newDeliveryRow(key: DeliveryKey, event: EventHeader): typeof deliveries.$inferInsert {
  const { tenant, namespace, eventId, subscriptionId, subscriptionCode } = key;
  return {
    ...{ tenant, namespace, eventId, subscriptionId, subscriptionCode },
    eventTypeCode: event.eventTypeCode,
    businessId: event.businessId,
    creationDate: new Date(event.creationDate),
    deadlineDate: new Date(event.expirationDate),
  };
}

export function attemptOf(row: typeof attempts.$inferSelect): Attempt {
  const { number, durationInMillis, httpStatus, errorClass, error, responseBody } = row;
  return {
    number,
    startDate: row.startDate.toISOString(),
    durationInMillis,
    httpStatus,
    errorClass,
    error,
    responseBody,
  };
}
