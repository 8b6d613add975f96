import { EventEmitter, once } from 'node:events';
import { type Entry, type EntryKind, isKind } from '../domain/catalog.js';
import { type Namespace, namespacePath } from '../domain/namespace.js';
import type { Database } from '../engines/postgres/database.js';
import type { Cache } from '../engines/postgres/follow.js';
import { createRefresher } from '../platform/refresher.js';
import type { Vault } from '../platform/vault.js';
import { CATALOG_CHANNEL, rowsNewerThan } from './rows.js';
import { openEntry } from './stored-secrets.js';

/** The catalog's ready entries, in memory, so that neither a publish nor an attempt queries for them. */
export interface Catalog extends Cache {
  byCode<Kind extends EntryKind>(at: Namespace, kind: Kind, code: string): Entry<Kind> | undefined;
  byId<Kind extends EntryKind>(kind: Kind, id: string): Entry<Kind> | undefined;
  /** In every namespace, unless one is given. */
  all<Kind extends EntryKind>(kind: Kind, at?: Namespace): Entry<Kind>[];
  /** Calls the listener after each refresh that found a change. Returns the function that ends this. */
  onChange(listener: () => void): () => void;
  /** Resolves once the catalog meets a condition. Rejects when the signal fires. */
  until(condition: () => boolean, signal: AbortSignal): Promise<void>;
}

export function createCatalogCache(database: Database, vault: Vault): Catalog {
  const entriesById = new Map<string, Entry>();
  const idsByCode = new Map<string, string>();
  const changes = new EventEmitter().setMaxListeners(0);
  let revision = 0;

  const codeKey = (at: Namespace, kind: EntryKind, code: string): string => `${namespacePath(at)}/${kind}/${code}`;

  async function load(): Promise<void> {
    const rows = await database.run((db) => rowsNewerThan(db, revision));
    for (const row of rows) {
      const key = codeKey(row, row.kind, row.code);
      if (row.state === 'ready') {
        entriesById.set(row.id, openEntry(vault, row));
        idsByCode.set(key, row.id);
      } else if (entriesById.delete(row.id) && idsByCode.get(key) === row.id) {
        idsByCode.delete(key);
      }
      revision = row.revision;
    }
    if (rows.length > 0) changes.emit('change');
  }

  function byId<Kind extends EntryKind>(kind: Kind, id: string): Entry<Kind> | undefined {
    const entry = entriesById.get(id);
    return entry && isKind(entry, kind) ? entry : undefined;
  }

  return {
    byId,
    byCode: (at, kind, code) => byId(kind, idsByCode.get(codeKey(at, kind, code)) ?? ''),
    all: (kind, at) =>
      [...entriesById.values()]
        .filter((entry) => isKind(entry, kind))
        .filter((entry) => at === undefined || namespacePath(entry) === namespacePath(at)),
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
