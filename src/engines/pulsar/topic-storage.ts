import type { MessageLocation } from '../../domain/position.js';

export interface Cursor {
  /** All messages up to this one are acknowledged. */
  readonly acknowledged: MessageLocation;
  /** Some later ones are too. */
  readonly hasHoles: boolean;
}

/** What Pulsar still holds of a topic, and how far each of its subscriptions has come. */
export interface TopicStorage {
  /** Oldest first. */
  readonly ledgers: readonly { readonly id: number; readonly entries: number }[];
  readonly last: MessageLocation;
  readonly cursors: ReadonlyMap<string, Cursor>;
}

/** As `GET /admin/v2/persistent/…/internalStats` gives them. */
interface InternalStats {
  readonly lastConfirmedEntry: string;
  readonly ledgers: readonly { readonly ledgerId: number; readonly entries: number }[];
  readonly cursors: Record<
    string,
    { readonly markDeletePosition: string; readonly individuallyDeletedMessages: string }
  >;
}

function locationIn(text: string): MessageLocation {
  const [ledger = -1, entry = -1] = text.split(':').map(Number);
  return { ledger, entry, batch: -1 };
}

export function storageOf({ lastConfirmedEntry, ledgers, cursors }: InternalStats): TopicStorage {
  const last = locationIn(lastConfirmedEntry);
  const cursorOf = ([name, cursor]: [string, InternalStats['cursors'][string]]): [string, Cursor] => [
    decodeURIComponent(name),
    { acknowledged: locationIn(cursor.markDeletePosition), hasHoles: cursor.individuallyDeletedMessages !== '[]' },
  ];
  return {
    last,
    // Pulsar lists the ledger that it is writing to as empty.
    ledgers: ledgers.map(({ ledgerId: id, entries }) => ({
      id,
      entries: id === last.ledger ? last.entry + 1 : entries,
    })),
    cursors: new Map(Object.entries(cursors).map(cursorOf)),
  };
}

/** How many of the entries that Pulsar holds lie after `from` and up to `to`. An entry that `from` is inside counts. */
export function entriesBetween({ ledgers }: TopicStorage, from: MessageLocation, to: MessageLocation): number {
  let count = 0;
  for (const { id, entries } of ledgers) {
    if (id < from.ledger || id > to.ledger) continue;
    const first = id === from.ledger ? firstEntryAfter(from) : 0;
    count += Math.max(0, (id === to.ledger ? to.entry + 1 : entries) - first);
  }
  return count;
}

/** The first entry that may hold a later message. */
export function firstEntryAfter({ entry, batch }: MessageLocation): number {
  return batch < 0 ? entry + 1 : entry;
}
