/** All that is known of an event but its payload. Dates are ISO 8601 in UTC. */
export interface EventHeader {
  readonly id: string;
  readonly businessId: string | null;
  readonly publicationCode: string;
  readonly eventTypeCode: string;
  readonly channel: string | null;
  /** Under `ordering: key`, events keep their order only with those of the same key. */
  readonly orderingKey: string | null;
  readonly timeToLiveInSeconds: number;
  readonly creationDate: string;
  readonly expirationDate: string;
}

export interface Event extends EventHeader {
  /** The JSON text as it was published. Parsing it and writing it again would reorder keys and round numbers. */
  readonly payload: string;
  /** The payload is then a JSON string of ciphertext. */
  readonly encrypted?: true;
  /** The W3C trace context of its publish. */
  readonly traceparent?: string;
}

/**
 * The largest event that every engine carries. Pulsar's WebSocket API takes 1 MiB of base64, a little over 750 KB,
 * and a dead letter adds a few KB. It holds for both transports, so that changing the transport strands no event.
 */
export const LARGEST_EVENT_BYTES = 700_000;

/** Its ciphertext, in base64, stays under `LARGEST_EVENT_BYTES`. */
export const LARGEST_ENCRYPTED_EVENT_BYTES = 524_288;

/** Of one request to `POST /events/batch`. */
export const LARGEST_BATCH = { events: 1_000, bytes: 8 * 1024 * 1024 };

export interface EventTimeToLive {
  readonly defaultInSeconds: number;
  readonly maxInSeconds: number;
}

export function timeToLiveOf(requested: number | null, limits: EventTimeToLive): number {
  return Math.min(requested === null || requested < 0 ? limits.defaultInSeconds : requested, limits.maxInSeconds);
}

export function headerOf(event: EventHeader): EventHeader {
  return {
    id: event.id,
    businessId: event.businessId,
    publicationCode: event.publicationCode,
    eventTypeCode: event.eventTypeCode,
    channel: event.channel,
    orderingKey: event.orderingKey,
    timeToLiveInSeconds: event.timeToLiveInSeconds,
    creationDate: event.creationDate,
    expirationDate: event.expirationDate,
  };
}

/** The event as a JSON object with further fields, and the payload's text spliced in untouched. */
export function eventJson(event: Event, furtherFields: object): string {
  // Left out when unset: a subscriber written for simple-event-broker2 may refuse a field that it does not know.
  const fields = JSON.stringify(
    Object.assign(headerOf(event), { orderingKey: event.orderingKey ?? undefined }, furtherFields),
  );
  return `${fields.slice(0, -1)},"payload":${event.payload}}`;
}
