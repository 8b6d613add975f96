import { EventEmitter, once } from 'node:events';
import {
  type Customer,
  type Entry,
  type EntryKind,
  type EventType,
  isKind,
  isTakenBy,
  type Stream,
  type Subscription,
  streamsIn,
} from '../domain/catalog.js';
import { type Namespace, namespacePath } from '../domain/namespace.js';
import type { Database } from '../engines/postgres/database.js';
import type { Cache } from '../engines/postgres/follow.js';
import { createRefresher } from '../platform/refresher.js';
import type { Vault } from '../platform/vault.js';
import { CATALOG_CHANNEL, rowsNewerThan } from './rows.js';
import { openEntry } from './stored-secrets.js';
import { type Address, SubscriptionIndex } from './subscription-index.js';

/** `before` is missing for a new entry, and `after` for a deleted one. */
export interface CatalogChange {
  readonly id: string;
  readonly before?: Entry;
  readonly after?: Entry;
}

/** The catalog's ready entries, in memory, so that neither a publish nor an attempt queries for them. */
export interface Catalog extends Cache {
  byCode<Kind extends EntryKind>(at: Namespace, kind: Kind, code: string): Entry<Kind> | undefined;
  byId<Kind extends EntryKind>(kind: Kind, id: string): Entry<Kind> | undefined;
  /** By code, and in every namespace unless one is given. */
  all<Kind extends EntryKind>(kind: Kind, at?: Namespace): readonly Entry<Kind>[];
  /** An event type's subscriptions. Given an event, only those that take its channel and its customer. */
  subscriptionsOf(eventType: EventType, event?: Address): Subscription[];
  /** In no order. */
  subscriptionsOfCustomer(customer: Customer): readonly Subscription[];
  customerOf(subscription: Subscription): Customer | undefined;
  stream(id: string): Stream | undefined;
  /** In every namespace. */
  streams(): Stream[];
  typesIn(streamId: string): EventType[];
  /** The event types that a subscription takes, and their streams. */
  typesOf(subscription: Subscription): readonly EventType[];
  streamsOf(subscription: Subscription): readonly Stream[];
  /** Of the latest change that it has seen. */
  revision(): number;
  /** Calls the listener after each refresh that found a change. Returns the function that ends this. */
  onChange(listener: (changes: readonly CatalogChange[]) => void): () => void;
  /** Resolves once the catalog meets a condition. Rejects when the signal fires. */
  until(condition: () => boolean, signal: AbortSignal): Promise<void>;
}

const codeKey = (at: Namespace, kind: EntryKind, code: string): string => `${namespacePath(at)}/${kind}/${code}`;
const listKey = (kind: EntryKind, at?: Namespace): string => (at ? `${kind} ${namespacePath(at)}` : kind);

export function createCatalogCache(database: Database, vault: Vault): Catalog {
  const entriesById = new Map<string, Entry>();
  const idsByCode = new Map<string, string>();
  const subscriptions = new SubscriptionIndex();
  const typesByStream = new Map<string, Set<EventType>>();
  /** For each list of `eventTypeCodes`, since thousands of subscriptions may have the same. */
  const takenByList = new Map<string, { readonly types: readonly EventType[]; readonly streams: readonly Stream[] }>();
  const lists = new Map<string, readonly Entry[]>();
  const changes = new EventEmitter().setMaxListeners(0);
  let revision = 0;

  function add(entry: Entry): void {
    entriesById.set(entry.id, entry);
    idsByCode.set(codeKey(entry, entry.kind, entry.code), entry.id);
    if (isKind(entry, 'subscription')) subscriptions.add(entry);
    if (isKind(entry, 'eventType'))
      typesByStream.set(entry.stream.id, (typesByStream.get(entry.stream.id) ?? new Set()).add(entry));
  }

  function remove(entry: Entry): void {
    const key = codeKey(entry, entry.kind, entry.code);
    entriesById.delete(entry.id);
    if (idsByCode.get(key) === entry.id) idsByCode.delete(key);
    if (isKind(entry, 'subscription')) subscriptions.remove(entry);
    if (!isKind(entry, 'eventType')) return;
    const types = typesByStream.get(entry.stream.id);
    if (types?.delete(entry) && types.size === 0) typesByStream.delete(entry.stream.id);
  }

  async function load(): Promise<void> {
    const found: CatalogChange[] = [];
    for (const row of await database.run((db) => rowsNewerThan(db, revision))) {
      const [before, after] = [entriesById.get(row.id), row.state === 'ready' ? openEntry(vault, row) : undefined];
      if (before) remove(before);
      if (after) add(after);
      for (const at of [undefined, row]) lists.delete(listKey(row.kind, at));
      if (row.kind === 'eventType' || before?.kind === 'subscription') takenByList.clear();
      found.push({ id: row.id, before, after });
      revision = row.revision;
    }
    if (found.length > 0) changes.emit('change', found);
  }

  function byId<Kind extends EntryKind>(kind: Kind, id: string): Entry<Kind> | undefined {
    const entry = entriesById.get(id);
    return entry && isKind(entry, kind) ? entry : undefined;
  }

  function all<Kind extends EntryKind>(kind: Kind, at?: Namespace): readonly Entry<Kind>[] {
    const isListed = (entry: Entry): boolean =>
      entry.kind === kind && (!at || (entry.tenant === at.tenant && entry.namespace === at.namespace));
    const key = listKey(kind, at);
    const list =
      lists.get(key) ??
      [...entriesById.values()].filter(isListed).sort((one, other) => (one.code < other.code ? -1 : 1));
    if (list.length > 0) lists.set(key, list);
    return list as readonly Entry<Kind>[];
  }

  function stream(id: string): Stream | undefined {
    const [anyType] = typesByStream.get(id) ?? [];
    return anyType?.stream;
  }

  function takenBy(subscription: Subscription) {
    const key = `${namespacePath(subscription)} ${!subscription.customerId} ${subscription.fields.eventTypeCodes}`;
    const known = takenByList.get(key);
    if (known) return known;
    const types = all('eventType', subscription).filter((eventType) => isTakenBy(subscription, eventType));
    const taken = { types, streams: streamsIn(types) };
    takenByList.set(key, taken);
    return taken;
  }

  return {
    byId,
    all,
    byCode: (at, kind, code) => byId(kind, idsByCode.get(codeKey(at, kind, code)) ?? ''),
    subscriptionsOf: (eventType, event) => subscriptions.find(eventType, event),
    subscriptionsOfCustomer: (customer) =>
      subscriptions.ofCustomer(customer, customer.code).filter(({ customerId }) => customerId === customer.id),
    customerOf: ({ customerId }) => (customerId === null ? undefined : byId('customer', customerId)),
    stream,
    streams: () => [...typesByStream.keys()].flatMap((id) => stream(id) ?? []),
    typesIn: (streamId) => [...(typesByStream.get(streamId) ?? [])],
    typesOf: (subscription) => {
      if (!subscription.stream) return takenBy(subscription).types;
      const eventType = byId('eventType', subscription.eventTypeId);
      return eventType && isTakenBy(subscription, eventType) ? [eventType] : [];
    },
    streamsOf: (subscription) => (subscription.stream ? [subscription.stream] : takenBy(subscription).streams),
    revision: () => revision,
    channel: CATALOG_CHANNEL,
    refresh: createRefresher(load),
    onChange: (listener) => {
      changes.on('change', listener);
      return () => void changes.off('change', listener);
    },
    until: async (condition, signal) => {
      while (!condition()) await once(changes, 'change', { signal });
    },
  };
}
