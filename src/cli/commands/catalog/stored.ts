import type { Postrider } from '../../../client/index.js';
import { CODE_PATTERN } from '../../../domain/code.js';
import { unlessNotFound } from '../failure.js';
import { pairsNamedLike } from './dead-letter-names.js';
import type { FileEntry } from './entries.js';
import { type StoredCatalog, type StoredEntry, typePatternsIn } from './fields.js';

// Reads the catalog that a file is compared with, or written from.

/** Up to this many, asking for each entry is cheaper than reading a large catalog. */
const MOST_READ_SINGLY = 200;
const LARGE_CATALOG = 1_000;

type Entries = AsyncIterable<{ readonly code: string }>;
type List = Postrider['customers' | 'subscriptions'];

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

async function* eachOf(list: List, codes: Iterable<string>): Entries {
  for (const code of codes) {
    const entry = await unlessNotFound<{ readonly code: string }>(list.get(code));
    if (entry) yield entry;
  }
}

/** At least those of `codes` that exist. */
async function* entriesWith(list: List, codes: ReadonlySet<string>): Entries {
  const isSinglyCheaper =
    codes.size === 0 || (codes.size <= MOST_READ_SINGLY && (await list.page({ limit: 1 })).total >= LARGE_CATALOG);
  yield* isSinglyCheaper ? eachOf(list, codes) : list.iterate();
}

async function withOtherKinds(client: Postrider, customers: Entries, subscriptions: Entries): Promise<StoredCatalog> {
  const [publication, subscription] = await Promise.all([byCode(client.publications.iterate()), byCode(subscriptions)]);
  // These come last, so that none which the others refer to is missing for being new.
  const [eventType, customer] = await Promise.all([byCode(client.eventTypes.iterate()), byCode(customers)]);
  return { eventType, publication, customer, subscription };
}

export function fetchCatalog(client: Postrider, withCustomers: boolean): Promise<StoredCatalog> {
  const { customers, subscriptions } = client;
  return withCustomers
    ? withOtherKinds(client, customers.iterate(), subscriptions.iterate())
    : withOtherKinds(client, eachOf(customers, []), subscriptions.iterate({ hasCustomer: false }));
}

/**
 * It may leave out the customers and subscriptions that have no bearing on the entries. A customer's subscription
 * has one even without `--customers`, if an entry wants its code.
 */
export function fetchCatalogFor(client: Postrider, entries: readonly FileEntry[]): Promise<StoredCatalog> {
  const subscriptions = entries.filter(({ kind }) => kind === 'subscription').flatMap(codesAround);
  const customers = entries
    .map(({ kind, code, fields }) => (kind === 'customer' ? code : String(fields.customerCode ?? '')))
    .filter((code) => CODE_PATTERN.test(code));
  return withOtherKinds(
    client,
    entriesWith(client.customers, new Set(customers)),
    entriesWith(client.subscriptions, new Set(subscriptions)),
  );
}
