import { Refusal } from '../domain/errors.js';
import { LARGEST_BATCH } from '../domain/event.js';
import { splitJsonArray } from '../platform/json-array.js';
import { type JsonObject, jsonObjectOf, parseJson } from '../platform/json-object.js';
import type { Failed } from '../publishing/outcomes.js';
import { TOO_LARGE_FIX } from './publish-request.js';

/** Broken JSON refuses the whole batch, since it leaves in doubt where each event ends. Any other fault is one event's. */
export function parseBatch(text: string, maxEventBytes: number): (JsonObject | Failed)[] {
  return splitJsonArray(text, LARGEST_BATCH.events).map((item, index) => {
    if (Buffer.byteLength(item.trimEnd()) > maxEventBytes) {
      return { error: new Refusal('tooLarge', `The event is larger than ${maxEventBytes} bytes. ${TOO_LARGE_FIX}`) };
    }
    const value = parseJson(item, `The event at index ${index}`);
    try {
      return jsonObjectOf(value, item, 'The event');
    } catch (error) {
      return { error };
    }
  });
}
