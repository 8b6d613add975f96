import { type Event, FORM_MARK, LARGEST_EVENT_BYTES } from '../domain/event.js';
import { payloadBytes } from './payload-bytes.js';

// GitHub sends its JSON as the field `payload` of a form. Such an event is stored as any bytes are, with `FORM_MARK` behind
// its content type, and the JSON is taken out when the event is read. So an earlier release still reads it, as bytes.

/** Undefined unless the form's `payload` is JSON. */
export function jsonInForm(bytes: Buffer): string | undefined {
  const json = new URLSearchParams(bytes.toString()).get('payload') ?? '';
  try {
    JSON.parse(json);
    return json;
  } catch {
    return undefined;
  }
}

/** A marked form that is in clear gets the JSON as its payload, and its bytes as `form`. Any other event stays as it is. */
export function unpackForm(event: Event): Event {
  if (!event.binary || event.encrypted || !event.contentType?.endsWith(FORM_MARK)) return event;
  const json = jsonInForm(payloadBytes(event));
  return json === undefined ? event : { ...event, payload: json, binary: undefined, form: event.payload };
}

/** Undoes `unpackForm`. */
export function packForm(event: Event): Event {
  return event.form === undefined ? event : { ...event, payload: event.form, binary: true, form: undefined };
}

/** Where a form and its JSON are too large for one Pulsar message, the form goes alone. */
export function fitForPulsar(event: Event): Event {
  const isTooLarge = event.form && event.form.length + Buffer.byteLength(event.payload) > LARGEST_EVENT_BYTES;
  return isTooLarge ? packForm(event) : event;
}
