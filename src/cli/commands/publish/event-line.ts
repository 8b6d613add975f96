import type { BatchEvent, EventFields } from '../../../client/index.js';
import { quoted } from '../../../domain/text.js';
import { parseJsonObject } from '../../../platform/json-object.js';
import { badInput } from '../failure.js';

const TEXT_FIELDS = [
  'publicationCode',
  'businessId',
  'channel',
  'customerCode',
  'orderingKey',
  'idempotencyKey',
  'deliverAt',
] as const;
const NUMBER_FIELDS = ['timeToLiveInSeconds', 'deliverAfterSeconds', 'schemaVersion'] as const;
const FIELDS: readonly string[] = [...TEXT_FIELDS, 'payload', ...NUMBER_FIELDS];
/** Those of an event that was read from the API. They are let through, so that it can be published again. */
const READ_ONLY = [
  'id',
  'eventTypeCode',
  'creationDate',
  'expirationDate',
  'deliveries',
  'type',
  'overtaken',
  'scheduled',
];

/** A line that holds a whole event, as `POST /events` takes it. What it does not say comes from `defaults`. */
export function eventOf(text: string, defaults: EventFields): BatchEvent {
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
    customerCode = defaults.customerCode,
    orderingKey = defaults.orderingKey,
    idempotencyKey,
    deliverAt,
  ] = TEXT_FIELDS.map((name) => {
    const given = value[name] ?? undefined;
    if (typeof given === 'object') throw badInput(`${name} must be a string.`);
    return given === undefined || typeof given === 'string' ? given : sources.get(name);
  });
  const [
    timeToLiveInSeconds = defaults.timeToLiveInSeconds,
    deliverAfterSeconds,
    schemaVersion = defaults.schemaVersion,
  ] = NUMBER_FIELDS.map((name) => {
    const given = value[name] ?? undefined;
    if (given === undefined) return undefined;
    if (Number.isFinite(given) || (typeof given === 'string' && /^-?\d+$/.test(given))) return Number(given);
    throw badInput(`${name} must be a number${name.endsWith('Seconds') ? ' of seconds' : ''}.`);
  });
  const due = (deliverAt ?? deliverAfterSeconds) === undefined ? defaults : { deliverAt, deliverAfterSeconds };
  return {
    ...{ publicationCode, businessId, channel, customerCode, orderingKey },
    ...{ timeToLiveInSeconds, schemaVersion, idempotencyKey },
    ...{ deliverAt: due.deliverAt, deliverAfterSeconds: due.deliverAfterSeconds },
    payloadText: sources.get('payload') ?? 'null',
  };
}
