import type { Postrider } from '../../../client/index.js';
import { CODE_PATTERN } from '../../../domain/code.js';
import { isNotFound } from '../failure.js';
import { pairsNamedLike } from './dead-letter-names.js';
import type { FileEntry } from './entries.js';
import { type StoredCatalog, type StoredEntry, typePatternsIn } from './fields.js';

// Reads the catalog that a file is compared with, or written from.

/** Up to this many, asking for each subscription is cheaper than reading a large catalog. */
const MOST_READ_SINGLY = 200;
const LARGE_CATALOG = 1_000;

type Entries = AsyncIterable<{ readonly code: string }>;

async function byCode(entries: Entries): Promise<Map<string, StoredEntry>> {
  const found = new Map<string, StoredEntry>();
  for await (const entry of entries) found.set(entry.code, { ...entry });
  return found;
}

/** Its own code, and each that could have one of its dead-letter topics. The write finds those that a `*` hides. */
function codesAround({ code, fields }: FileEntry): string[] {
  return typePatternsIn(fields)
    .flatMap((pattern) => pairsNamedLike(pattern, code).map((pair) => pair.subscriptionCode))
    .filter((each) => CODE_PATTERN.test(each));
}

async function* subscriptionsFor({ subscriptions }: Postrider, entries: readonly FileEntry[]): Entries {
  const codes = new Set(entries.filter(({ kind }) => kind === 'subscription').flatMap(codesAround));
  if (codes.size > MOST_READ_SINGLY || (await subscriptions.page({ limit: 1 })).total < LARGE_CATALOG) {
    return yield* subscriptions.iterate();
  }
  for (const code of codes) {
    try {
      yield await subscriptions.get(code);
    } catch (error) {
      if (!isNotFound(error)) throw error;
    }
  }
}

/** Given the entries of a file, it may leave out the subscriptions that have no bearing on them. */
export async function fetchCatalog(client: Postrider, entries?: readonly FileEntry[]): Promise<StoredCatalog> {
  const [publication, subscription] = await Promise.all([
    byCode(client.publications.iterate()),
    byCode(entries ? subscriptionsFor(client, entries) : client.subscriptions.iterate()),
  ]);
  // Event types come last, so that none which the others refer to is missing for being new.
  return { eventType: await byCode(client.eventTypes.iterate()), publication, subscription };
}
