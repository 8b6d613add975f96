import { z } from 'zod';
import { text } from '../catalog/input.js';
import { Refusal } from '../domain/errors.js';
import { isStorable } from '../domain/text.js';
import type { JsonObject } from '../platform/json-object.js';
import type { PublishRequest } from './publisher.js';
import { checked } from './route.js';

const LONGEST_KEY = 255;

export const TOO_LARGE_CURE = 'Publish a reference to large data, or raise POSTRIDER_MAX_EVENT_BYTES.';

export const publishRequestSchema = z
  .object({
    publicationCode: z.string('is missing. Give the code of a publication, as a string'),
    payload: z.unknown().optional().describe('Any JSON value. Its text reaches subscribers byte for byte'),
    businessId: text(255).nullish().describe('Your own id for the event, to search by'),
    channel: text(255).nullish(),
    orderingKey: text(255)
      .nullish()
      .describe('For subscriptions with `ordering: key`: events of one key stay in order'),
    timeToLiveInSeconds: z
      .number('must be a number of seconds')
      .nullish()
      .describe('Missing or negative: the default. Above the maximum: the maximum'),
  })
  .meta({ id: 'PublishRequest', example: { publicationCode: 'NominalTest-PUB', payload: { message: 'Hello' } } });

/** Scalars are converted as simple-event-broker2 does: 42 for "42", and "30" for 30. */
export function asText({ value, sources }: JsonObject, name: string): unknown {
  return typeof value[name] === 'number' || typeof value[name] === 'boolean' ? sources.get(name) : value[name];
}

function asSeconds(given: unknown): unknown {
  if (typeof given === 'string' && /^\s*(-?\d+(\.\d+)?\s*)?$/.test(given)) {
    return given.trim() === '' ? null : asSeconds(Number(given));
  }
  if (typeof given !== 'number') return given;
  return given < 0 ? -1 : Math.min(Math.ceil(given), Number.MAX_SAFE_INTEGER);
}

/** `name` is the header's or the field's. */
export function checkedKey(key: unknown, name: string): string | undefined {
  if (key == null) return undefined;
  if (typeof key === 'string' && key !== '' && key.length <= LONGEST_KEY && isStorable(key)) return key;
  throw new Refusal('invalid', `${name} must be 1 to ${LONGEST_KEY} characters of text, or be left out.`);
}

/** The payload stays the text that it was. */
export function publishRequestOf(
  json: JsonObject,
  idempotencyKey: string | undefined,
  traceparent: string | undefined,
): PublishRequest {
  const given = {
    publicationCode: asText(json, 'publicationCode'),
    businessId: asText(json, 'businessId'),
    channel: asText(json, 'channel'),
    orderingKey: asText(json, 'orderingKey'),
    timeToLiveInSeconds: asSeconds(json.value.timeToLiveInSeconds),
  };
  const fields = checked(publishRequestSchema, given, 'field');
  return {
    publicationCode: fields.publicationCode,
    businessId: fields.businessId ?? null,
    channel: fields.channel ?? null,
    orderingKey: fields.orderingKey ?? null,
    timeToLiveInSeconds: fields.timeToLiveInSeconds ?? null,
    payload: json.sources.get('payload') ?? 'null',
    idempotencyKey,
    traceparent,
  };
}
