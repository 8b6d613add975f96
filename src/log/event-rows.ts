import { and, eq, getTableColumns } from 'drizzle-orm';
import { channelKeyOf } from '../domain/catalog.js';
import { type Event, type EventHeader, headerOf } from '../domain/event.js';
import { type Namespace, namespaceOf } from '../domain/namespace.js';
import { type BulkRow, hexOf } from '../engines/postgres/bulk.js';
import { deliveries, events } from '../engines/postgres/tables.js';
import { payloadKeyId } from '../platform/encrypted-event.js';

type EventRow = typeof events.$inferSelect;

export type EventTypeKey = Namespace & { readonly eventTypeId: string };

const { payload: _payload, cloudEvent: _cloudEvent, ...headerFields } = getTableColumns(events);
export const HEADER_FIELDS = headerFields;

export const isEventOfDelivery = and(
  eq(events.tenant, deliveries.tenant),
  eq(events.namespace, deliveries.namespace),
  eq(events.id, deliveries.eventId),
);

/** All but the payload. */
export function eventColumnsOf(eventType: EventTypeKey, event: Event): Omit<BulkRow<typeof events>, 'payload'> {
  return Object.assign(headerOf(event), namespaceOf(eventType), {
    eventTypeId: eventType.eventTypeId,
    keyId: payloadKeyId(event),
    publishedKeyId: payloadKeyId(event),
    channelKey: channelKeyOf(event.channel),
    traceparent: event.traceparent,
    isBinary: event.binary === true,
    contentType: event.contentType,
    cloudEvent: event.cloudEvent,
  });
}

export function newEventRow(eventType: EventTypeKey, event: Event): BulkRow<typeof events> {
  return Object.assign(eventColumnsOf(eventType, event), { payload: hexOf(event.payload) });
}

export function headerOfRow(row: Omit<EventRow, 'payload' | 'cloudEvent'>): EventHeader {
  const [creationDate, expirationDate] = [row.creationDate.toISOString(), row.expirationDate.toISOString()];
  return headerOf({ ...row, creationDate, expirationDate, customerCode: row.customerCode ?? undefined });
}

export function eventOfRow(row: EventRow, freshExpiration?: Date | null): Event {
  return Object.assign(headerOfRow(row), freshExpiration && { expirationDate: freshExpiration.toISOString() }, {
    payload: row.payload.toString(),
    binary: row.isBinary || undefined,
    contentType: row.contentType ?? undefined,
    cloudEvent: row.cloudEvent ?? undefined,
    encrypted: row.keyId !== null || undefined,
    traceparent: row.traceparent ?? undefined,
  });
}
