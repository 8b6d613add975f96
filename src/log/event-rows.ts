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

export function newEventRow(eventType: EventTypeKey, event: Event): BulkRow<typeof events> {
  return Object.assign(headerOf(event), namespaceOf(eventType), {
    eventTypeId: eventType.eventTypeId,
    keyId: payloadKeyId(event),
    publishedKeyId: payloadKeyId(event),
    channelKey: channelKeyOf(event.channel),
    traceparent: event.traceparent,
    payload: hexOf(event.payload),
    isBinary: event.binary === true,
    contentType: event.contentType,
    cloudEvent: event.cloudEvent,
  });
}

/** `freshExpiration` is that of a delivery which has been opened again. */
export function headerOfRow(row: Omit<EventRow, 'payload' | 'cloudEvent'>, freshExpiration?: Date | null): EventHeader {
  const expirationDate = (freshExpiration ?? row.expirationDate).toISOString();
  return headerOf({ ...row, creationDate: row.creationDate.toISOString(), expirationDate });
}

export function eventOfRow(row: EventRow, freshExpiration?: Date | null): Event {
  return Object.assign(headerOfRow(row, freshExpiration), {
    payload: row.payload.toString(),
    binary: row.isBinary || undefined,
    contentType: row.contentType ?? undefined,
    cloudEvent: row.cloudEvent ?? undefined,
    encrypted: row.keyId !== null || undefined,
    traceparent: row.traceparent ?? undefined,
  });
}
