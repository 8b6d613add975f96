import { randomBytes, randomUUID } from 'node:crypto';
import { freshCode } from '../api.js';
import type { Operation, Slot } from './operations.js';
import { baseBodyOf, type Names, valuesFor } from './values.js';

export interface Request {
  readonly method: string;
  readonly path: string;
  readonly headers: Record<string, string>;
  readonly body: unknown;
}

/** An optional slot, and which of its values it gets. */
type Extra = readonly [slot: Slot, place: number];

/** A request that has `names` of another party in it. */
export interface Probe {
  readonly request: Request;
  readonly names: Partial<Names>;
}

export const titleOf = ({ method, path, headers, body }: Request): string =>
  `${method} ${path} ${JSON.stringify(headers)} ${JSON.stringify(body) ?? ''}`;

/** Names that nothing has. */
export const NOBODY: Names = {
  ...Object.fromEntries(
    'tenant namespace customer eventType stream publication subscription businessId channel principal webhookUrl'
      .split(' ')
      .map((name) => [name, freshCode('none')]),
  ),
  ...Object.fromEntries(['event', 'batch', 'replay', 'apiKey'].map((name) => [name, randomUUID()])),
  etag: `"${randomBytes(10).toString('hex')}"`,
};

/** With every required slot filled, and perhaps one more. */
export function requestOf(operation: Operation, names: Names, extra?: Extra): Request {
  const required = operation.slots.filter(({ isRequired }) => isRequired).map((slot): Extra => [slot, 0]);
  const [query, headers] = [new URLSearchParams(), {}];
  let { path } = operation;
  let body = operation.hasBody ? baseBodyOf(operation, names) : undefined;
  for (const [slot, place] of extra ? [...required, extra] : required) {
    const value = valuesFor(operation, slot, names)[place];
    if (slot.in === 'path') path = path.replace(`{${slot.name}}`, String(value));
    else if (slot.in === 'query') query.set(slot.name, String(value));
    else if (slot.in === 'header') headers[slot.name] = value;
    else if (slot.name === '') body = value;
    else if (slot.name === 'eventTypeCode' && 'eventTypeCodes' in body) {
      body = { ...body, eventTypeCodes: null, eventTypeCode: value };
    } else body = { ...body, [slot.name]: value };
  }
  return { method: operation.method, path: query.size > 0 ? `${path}?${query}` : path, headers, body };
}

/** No extra, and then each value of each optional slot. */
export const extrasOf = (operation: Operation, names: Names): (Extra | undefined)[] => [
  undefined,
  ...operation.slots
    .filter(({ isRequired }) => !isRequired)
    .flatMap((slot) => valuesFor(operation, slot, names).map((_, place): Extra => [slot, place])),
];

const only = (names: Partial<Names>, keys: readonly string[]): Partial<Names> =>
  Object.fromEntries(keys.map((key) => [key, names[key]]));

/**
 * An optional slot gets each name that it can hold. A header or a parameter may be a condition, whose failure would
 * tell that the path names something, so those are also sent with all of a party's names.
 */
function choicesFor(operation: Operation, [slot, place]: Extra, own: Names, singles, parties): Partial<Names>[] {
  const valueWith = (names: Partial<Names>) => String(valuesFor(operation, slot, { ...own, ...names })[place]);
  const held = singles.filter((names) => valueWith(names) !== valueWith({}));
  return slot.in === 'body' ? held : [...held, ...parties];
}

/**
 * Each way to put a party's names into the operation: all of them together, and each alone among the caller's own.
 * With each comes its twin, which has names that nothing has in their place.
 */
export function probesOf(operation: Operation, own: Names, parties: readonly Partial<Names>[]): [Probe, Probe][] {
  const found = new Map<string, [Probe, Probe]>();
  const singles = parties.flatMap((party) => Object.keys(party).map((key) => only(party, [key])));
  for (const extra of extrasOf(operation, own)) {
    const probeWith = (names: Partial<Names>): Probe => ({
      request: requestOf(operation, { ...own, ...names }, extra),
      names,
    });
    const ownTitle = titleOf(probeWith({}).request);
    for (const names of extra ? choicesFor(operation, extra, own, singles, parties) : [...singles, ...parties]) {
      const probe = probeWith(names);
      const title = titleOf(probe.request);
      if (title !== ownTitle && !found.has(title))
        found.set(title, [probe, probeWith(only(NOBODY, Object.keys(names)))]);
    }
  }
  return [...found.values()];
}

export const send = (api, { method, path, body, headers }: Request) => api.call(method, path, body, headers);
