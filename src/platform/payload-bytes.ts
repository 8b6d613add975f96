import type { Event } from '../domain/event.js';

/** What the publisher sent. The payload must be in clear. */
export function payloadBytes({ payload, binary }: Pick<Event, 'payload' | 'binary'>): Buffer {
  return binary ? Buffer.from(payload.slice(1, -1), 'base64') : Buffer.from(payload);
}

/** The `payload` of a `binary` event. */
export const binaryPayload = (bytes: Buffer): string => `"${bytes.toString('base64')}"`;
