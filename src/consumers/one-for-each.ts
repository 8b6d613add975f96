import type { Catalog } from '../db/catalog-cache.js';
import type { Entry, EntryKind } from '../domain/catalog.js';
import type { Logger } from '../platform/logger.js';
import { type Patience, startTask, type Task } from '../platform/patience.js';

/** Keeps `work` running for each catalog entry of a kind, as entries come and go. */
export function runOneForEach<Kind extends EntryKind>(
  catalog: Catalog,
  kind: Kind,
  logger: Logger,
  work: (entry: Entry<Kind>, patience: Patience) => Promise<never>,
): Task {
  const running = new Map<string, Task>();
  const stopping = new Set<Promise<void>>();

  function follow(entries: readonly Entry<Kind>[]): void {
    const wanted = new Set(entries.map(({ id }) => id));
    for (const [id, task] of running) {
      if (wanted.has(id)) continue;
      running.delete(id);
      const stopped = task.stop().then(() => void stopping.delete(stopped));
      stopping.add(stopped);
    }
    for (const entry of entries.filter(({ id }) => !running.has(id))) {
      running.set(
        entry.id,
        startTask(logger, (patience) => work(entry, patience)),
      );
    }
  }

  const unsubscribe = catalog.onChange(() => follow(catalog.all(kind)));
  follow(catalog.all(kind));
  return {
    stop: async () => {
      unsubscribe();
      follow([]);
      await Promise.all(stopping);
    },
  };
}
