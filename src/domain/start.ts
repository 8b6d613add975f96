import type { Stream, Subscription } from './catalog.js';
import { customerSince } from './customer.js';
import type { EventHeader } from './event.js';
import type { Position } from './position.js';

export const EARLIEST = 'earliest';

/** The last message that the stream had when the subscription began to take it. */
export function startIn(subscription: Subscription, stream: Pick<Stream, 'id'>): Position | null {
  return subscription.startPositions?.[stream.id] ?? subscription.startPosition;
}

/** Whether the subscription's `startAt` asks for an event from before its start. */
export function wantsFromPast({ fields, customerId }: Subscription, event: Pick<EventHeader, 'creationDate'>): boolean {
  if (customerId && Date.parse(event.creationDate) < customerSince(customerId).getTime()) return false;
  // Both times are ISO 8601 in UTC, and so sort as text.
  return fields.startAt === EARLIEST || (!!fields.startAt && event.creationDate >= fields.startAt);
}
