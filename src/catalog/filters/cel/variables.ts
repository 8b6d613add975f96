import type { Event } from '../../../domain/event.js';
import { readJson } from './json.js';
import { Timestamp } from './time.js';
import { DURATION, TIMESTAMP, Type, type Value } from './values.js';

type Read = (event: Event) => Value;

/** The router gives an event to all of its filters in a row, so they share one reading. */
function oncePerEvent(read: Read): Read {
  let last: { event: Event; value: Value } | undefined;
  return (event) => {
    if (last?.event !== event) last = { event, value: read(event) };
    return last.value;
  };
}

const payloadOf: Read = ({ binary, payload }) => (binary ? null : readJson(payload));
const attributesOf: Read = ({ cloudEvent }) => (cloudEvent ? readJson(cloudEvent.attributes) : null);
const creationDateOf: Read = ({ creationDate }) => Timestamp.fromMillis(Date.parse(creationDate));

/** What a filter reads of an event. Those that may be null have the type `dyn`. */
export const VARIABLES = new Map<string, { readonly type: string; readonly read: Read }>([
  ['id', { type: 'string', read: (event) => event.id }],
  ['publicationCode', { type: 'string', read: (event) => event.publicationCode }],
  ['eventTypeCode', { type: 'string', read: (event) => event.eventTypeCode }],
  ['businessId', { type: 'dyn', read: (event) => event.businessId }],
  ['channel', { type: 'dyn', read: (event) => event.channel }],
  ['customerCode', { type: 'dyn', read: (event) => event.customerCode ?? null }],
  ['orderingKey', { type: 'dyn', read: (event) => event.orderingKey }],
  [
    'schemaVersion',
    { type: 'dyn', read: ({ schemaVersion }) => (schemaVersion == null ? null : BigInt(schemaVersion)) },
  ],
  ['creationDate', { type: TIMESTAMP, read: oncePerEvent(creationDateOf) }],
  ['payload', { type: 'dyn', read: oncePerEvent(payloadOf) }],
  ['cloudEvent', { type: 'dyn', read: oncePerEvent(attributesOf) }],
]);

const TYPE_NAMES = ['null_type', 'bool', 'int', 'uint', 'double', 'string', 'bytes', 'list', 'map', 'type'];

/** The names of types, which CEL defines. */
export const CONSTANTS = new Map<string, Value>([
  ...TYPE_NAMES.map((name) => [name, new Type(name)] as const),
  ['google', { protobuf: { Timestamp: new Type(TIMESTAMP), Duration: new Type(DURATION) } }],
]);
