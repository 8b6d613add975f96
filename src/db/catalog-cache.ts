import { EventEmitter, once } from 'node:events';
import { type Entry, type EntryKind, isKind } from '../domain/catalog.js';
import { type Namespace, namespacePath } from '../domain/namespace.js';
import type { Logger } from '../platform/logger.js';
import { startRoutine, type Task } from '../platform/patience.js';
import { CATALOG_CHANNEL, entryOf, rowsNewerThan } from './catalog-rows.js';
import type { Database } from './database.js';

/** Notifications are lost on a broken connection and behind a pooler. The poll alone keeps the promise of 2 s. */
const POLL_MILLIS = 1_000;

/** The catalog's ready entries, in memory, so that neither a publish nor an attempt queries for them. */
export interface Catalog {
  byCode<Kind extends EntryKind>(at: Namespace, kind: Kind, code: string): Entry<Kind> | undefined;
  byId<Kind extends EntryKind>(kind: Kind, id: string): Entry<Kind> | undefined;
  /** In every namespace, unless one is given. */
  all<Kind extends EntryKind>(kind: Kind, at?: Namespace): Entry<Kind>[];
  /** Resolves once the memory holds every change committed before `time`, which is now by default. */
  refresh(time?: number): Promise<void>;
  /** Calls the listener after each refresh that found a change. Returns the function that ends this. */
  onChange(listener: () => void): () => void;
  /** Resolves once the catalog meets a condition. Rejects when the signal fires. */
  until(condition: () => boolean, signal: AbortSignal): Promise<void>;
}

export function createCatalogCache(database: Database): Catalog {
  const entriesById = new Map<string, Entry>();
  const idsByCode = new Map<string, string>();
  const changes = new EventEmitter().setMaxListeners(0);
  let revision = 0;
  let freshAsOf = 0;
  let running: Promise<void> | undefined;
  let queued: Promise<void> | undefined;

  const codeKey = (at: Namespace, kind: EntryKind, code: string): string => `${namespacePath(at)}/${kind}/${code}`;

  async function load(): Promise<void> {
    const startedAt = Date.now();
    const rows = await database.run((db) => rowsNewerThan(db, revision));
    for (const row of rows) {
      const key = codeKey(row, row.kind, row.code);
      if (row.state === 'ready') {
        entriesById.set(row.id, entryOf(row));
        idsByCode.set(key, row.id);
      } else if (entriesById.delete(row.id) && idsByCode.get(key) === row.id) {
        idsByCode.delete(key);
      }
      revision = row.revision;
    }
    freshAsOf = startedAt;
    if (rows.length > 0) changes.emit('change');
  }

  /** A load that is under way may have missed the caller's change, so callers share the one that follows it. */
  function loadNext(): Promise<void> {
    if (running === undefined) {
      running = load().finally(() => {
        running = undefined;
      });
      return running;
    }
    queued ??= running
      .finally(() => {
        queued = undefined;
      })
      .then(loadNext);
    return queued;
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
    refresh: (time) => (time !== undefined && freshAsOf > time ? Promise.resolve() : loadNext()),
    onChange: (listener) => {
      changes.on('change', listener);
      return () => void changes.off('change', listener);
    },
    until: async (condition, signal) => {
      while (!condition()) await once(changes, 'change', { signal });
    },
  };
}

/** Keeps the cache fresh: at once by notification, and by a poll behind that. */
export async function followCatalog(catalog: Catalog, database: Database, logger: Logger): Promise<Task> {
  // A refresh that fails here is repeated, and reported, by the poll.
  await database.listen(CATALOG_CHANNEL, () => void catalog.refresh().catch(() => {}));
  await catalog.refresh();
  return startRoutine('refresh the catalog', POLL_MILLIS, logger, () => catalog.refresh());
}
