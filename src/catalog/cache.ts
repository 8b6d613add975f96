import { EventEmitter, once } from 'node:events';
import { channelKeyOf, type Entry, type EntryKind, isKind, type Subscription } from '../domain/catalog.js';
import { type Namespace, namespacePath } from '../domain/namespace.js';
import type { Database } from '../engines/postgres/database.js';
import type { Cache } from '../engines/postgres/follow.js';
import { createRefresher } from '../platform/refresher.js';
import type { Vault } from '../platform/vault.js';
import { CATALOG_CHANNEL, rowsNewerThan } from './rows.js';
import { openEntry } from './stored-secrets.js';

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
  /** An event type's subscriptions. Given an event's channel, only those that take it. */
  subscriptionsOf(eventTypeId: string, channel?: string | null): Subscription[];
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
  /** The router's index: by event type, then by channel. Those without a channel are under `undefined`. */
  const subscriptions = new Map<string, Map<string | undefined, Set<Subscription>>>();
  const lists = new Map<string, readonly Entry[]>();
  const changes = new EventEmitter().setMaxListeners(0);
  let revision = 0;

  function add(entry: Entry): void {
    entriesById.set(entry.id, entry);
    idsByCode.set(codeKey(entry, entry.kind, entry.code), entry.id);
    if (!isKind(entry, 'subscription')) return;
    const channels = subscriptions.get(entry.eventTypeId) ?? new Map<string | undefined, Set<Subscription>>();
    const channel = channelKeyOf(entry.fields.channel);
    subscriptions.set(entry.eventTypeId, channels.set(channel, (channels.get(channel) ?? new Set()).add(entry)));
  }

  function remove(entry: Entry): void {
    const key = codeKey(entry, entry.kind, entry.code);
    entriesById.delete(entry.id);
    if (idsByCode.get(key) === entry.id) idsByCode.delete(key);
    if (!isKind(entry, 'subscription')) return;
    const [channels, channel] = [subscriptions.get(entry.eventTypeId), channelKeyOf(entry.fields.channel)];
    channels?.get(channel)?.delete(entry);
    if (channels?.get(channel)?.size === 0) channels.delete(channel);
    if (channels?.size === 0) subscriptions.delete(entry.eventTypeId);
  }

  async function load(): Promise<void> {
    const found: CatalogChange[] = [];
    for (const row of await database.run((db) => rowsNewerThan(db, revision))) {
      const [before, after] = [entriesById.get(row.id), row.state === 'ready' ? openEntry(vault, row) : undefined];
      if (before) remove(before);
      if (after) add(after);
      for (const at of [undefined, row]) lists.delete(listKey(row.kind, at));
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

  return {
    byId,
    all,
    byCode: (at, kind, code) => byId(kind, idsByCode.get(codeKey(at, kind, code)) ?? ''),
    subscriptionsOf(eventTypeId, channel) {
      const channels = subscriptions.get(eventTypeId);
      if (channel === undefined) return [...(channels?.values() ?? [])].flatMap((each) => [...each]);
      const ofChannel = channel === null ? undefined : channels?.get(channelKeyOf(channel));
      return [...(channels?.get(undefined) ?? []), ...(ofChannel ?? [])];
    },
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
