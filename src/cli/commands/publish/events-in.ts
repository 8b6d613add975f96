import { stat } from 'node:fs/promises';
import type { BatchEvent, EventFields } from '../../../client/index.js';
import { checkedKey } from '../../../client/publish.js';
import { failureOf } from '../failure.js';
import { openSource, placeOf } from '../input/lines.js';
import { eventOf } from './event-line.js';
import { jsonValuesOf } from './json-values.js';

export interface PlacedEvent {
  readonly place: string;
  readonly event: BatchEvent;
}

export interface EventSource {
  readonly file: string;
  /** With it, the lines are payloads. */
  readonly publicationCode: string | undefined;
  readonly defaults: EventFields;
  readonly keyPrefix: string | undefined;
  readonly skip: number;
}

export async function* eventsIn(from: EventSource, signal: AbortSignal): AsyncGenerator<PlacedEvent> {
  const { publicationCode, defaults, keyPrefix } = from;
  const source = openSource(from.file, signal);
  let count = 0;
  for await (const { number, text } of jsonValuesOf(source)) {
    const place = placeOf(source.name, number);
    count++;
    try {
      const event: BatchEvent = publicationCode
        ? { ...defaults, publicationCode, payloadText: text }
        : eventOf(text, defaults);
      const key = event.idempotencyKey ?? (keyPrefix && `${keyPrefix}:${count}`);
      if (count > from.skip)
        yield { place, event: key === undefined ? event : { ...event, idempotencyKey: checkedKey(key) } };
    } catch (error) {
      throw failureOf(error).at(place);
    }
  }
}

/** A file is read through first, so that one with a wrong line publishes nothing. A pipe can be read only once. */
export async function countIfFile(from: EventSource, signal: AbortSignal): Promise<number | undefined> {
  if (from.file === '-' || !(await stat(from.file).catch(() => undefined))?.isFile()) return undefined;
  let count = 0;
  for await (const _ of eventsIn(from, signal)) count++;
  return count;
}
