import type { BatchEvent, NewEvent } from '../../../client/index.js';
import { quoted } from '../../../domain/text.js';
import { parseJsonObject } from '../../../platform/json-object.js';
import { badInput } from '../failure.js';

const TEXT_FIELDS = ['publicationCode', 'businessId', 'channel', 'orderingKey', 'idempotencyKey'] as const;
const FIELDS: readonly string[] = [...TEXT_FIELDS, 'payload', 'timeToLiveInSeconds'];
/** Those of an event that was read from the API. They are let through, so that it can be published again. */
const READ_ONLY = ['id', 'eventTypeCode', 'creationDate', 'expirationDate', 'deliveries', 'type', 'overtaken'];

export type EventDefaults = Pick<NewEvent, 'businessId' | 'channel' | 'orderingKey' | 'timeToLiveInSeconds'>;

/** A line that holds a whole event, as `POST /events` takes it. What it does not say comes from `defaults`. */
export function eventOf(text: string, defaults: EventDefaults): BatchEvent {
  if (/^\[\s*\{/.test(text)) {
    throw badInput(
      'This is an array. Put each event on a line of its own, or name a publication to send it as a payload.',
    );
  }
  const json = text.startsWith('{') ? parseJsonObject(text) : undefined;
  if (json?.value.publicationCode == null) {
    throw badInput('publicationCode is missing. If the lines are payloads, name the publication in the command.');
  }
  const { value, sources } = json;
  // The API ignores unknown fields, and a misspelt "payload" would publish null.
  const unknown = [...sources.keys()].find((name) => !FIELDS.includes(name) && !READ_ONLY.includes(name));
  if (unknown !== undefined) throw badInput(`Unknown field ${quoted(unknown)}. Use ${FIELDS.join(', ')}.`);

  // A number is taken as it was written, so a long id keeps its digits.
  const [
    publicationCode = '',
    businessId = defaults.businessId,
    channel = defaults.channel,
    orderingKey = defaults.orderingKey,
    idempotencyKey,
  ] = TEXT_FIELDS.map((name) => {
    const given = value[name] ?? undefined;
    if (typeof given === 'object') throw badInput(`${name} must be a string.`);
    return given === undefined || typeof given === 'string' ? given : sources.get(name);
  });
  const seconds = value.timeToLiveInSeconds ?? defaults.timeToLiveInSeconds;
  if (seconds !== undefined && !Number.isFinite(seconds) && !(typeof seconds === 'string' && /^-?\d+$/.test(seconds))) {
    throw badInput('timeToLiveInSeconds must be a number of seconds.');
  }
  const timeToLiveInSeconds = seconds === undefined ? undefined : Number(seconds);
  const payloadText = sources.get('payload') ?? 'null';
  return { publicationCode, businessId, channel, orderingKey, timeToLiveInSeconds, idempotencyKey, payloadText };
}
