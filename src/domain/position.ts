/**
 * Where a message stands in its topic: `epoch.ledger.entry.batch`, as text that sorts in the topic's order, in
 * JavaScript and under Postgres's "C" collation. The epoch rises when Pulsar has been restored or wiped, since its new
 * messages may then have lower ledgers than the old ones.
 */
export type Position = string;

/** Pulsar's own coordinates. An entry of -1 lies before a ledger's first one, and a batch of -1 means the whole entry. */
export interface MessageLocation {
  readonly ledger: number;
  readonly entry: number;
  readonly batch: number;
}

/** It sorts before every position. */
export const BEGINNING: Position = '';

const WHOLE_ENTRY = 99_999;

/** A minus sign sorts before the digits. */
const padded = (value: number, width: number): string => (value < 0 ? '-1' : String(value).padStart(width, '0'));

export function positionAt(epoch: number, { ledger, entry, batch }: MessageLocation): Position {
  return `${padded(epoch, 4)}.${padded(ledger, 16)}.${padded(entry, 10)}.${padded(batch < 0 ? WHOLE_ENTRY : batch, 5)}`;
}

export function epochOf(position: Position): number {
  return Number(position.slice(0, 4));
}

export function locationOf(position: Position): MessageLocation {
  const [, ledger = -1, entry = -1, batch = WHOLE_ENTRY] = position.split('.').map(Number);
  return { ledger, entry, batch: batch === WHOLE_ENTRY ? -1 : batch };
}

/** Whether entries are missing between two messages that came one after the other. A ledger's length is not known. */
export function leavesGap(earlier: MessageLocation, later: MessageLocation): boolean {
  return later.entry > (later.ledger === earlier.ledger ? earlier.entry + 1 : 0);
}

/** Without its last digit, a position sorts before itself and after all earlier entries. */
export const justBefore = (position: Position): Position => position.slice(0, -1);

export const earliest = (one: Position, other: Position): Position => (one < other ? one : other);
export const latest = (one: Position, other: Position): Position => (one > other ? one : other);
