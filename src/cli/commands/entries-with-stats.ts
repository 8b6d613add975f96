import type { EntryFilter, StatsFilter } from '../../client/index.js';
import { unlessNotFound } from './failure.js';

// The stats and the catalog are two lists. This joins them.

interface Entries<Entry> {
  get(code: string): Promise<Entry>;
  iterate(filter: EntryFilter): AsyncGenerator<Entry, void>;
}

/** Gives nothing for an entry that has been deleted meanwhile. */
type Finder<Entry> = (code: string) => Promise<Entry | undefined>;

/** Finds the entries of the stats that `filter` gives. It must be asked in the order of those stats. */
export function entryFinder<Entry extends { readonly code: string }>(
  entries: Entries<Entry>,
  { health, worstFirst, ...filter }: StatsFilter,
): Finder<Entry> {
  // The catalog has no filter by health, and the few that are in trouble may lie far apart in it.
  if (worstFirst || (health && ![health].flat().includes('healthy')))
    return (code) => unlessNotFound(entries.get(code));

  // Both lists come by code, so the entries are read along with the stats.
  const all = entries.iterate(filter);
  let entry: Entry | undefined;
  return async (code) => {
    while (entry === undefined || entry.code < code) {
      const next = await all.next();
      if (next.done) return undefined;
      entry = next.value;
    }
    return entry.code === code ? entry : undefined;
  };
}

export async function* withStats<Stats>(
  allStats: AsyncIterable<Stats>,
  codeOf: (stats: Stats) => string,
  find: Finder<object>,
): AsyncGenerator<object> {
  for await (const stats of allStats) {
    const found = await find(codeOf(stats));
    if (found) yield { ...found, stats };
  }
}
