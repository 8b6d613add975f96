import type { Paging, Period } from '../../client/index.js';
import { badInput } from './failure.js';
import type { Session } from './session.js';
import { note } from './terminal/output.js';
import { type Columns, printJsonArray, printTable } from './terminal/table.js';

const LARGEST_PAGE = 1_000;

export interface PeriodOptions {
  readonly since?: Date;
  readonly until?: Date;
}

export interface ListOptions extends PeriodOptions {
  readonly limit: number;
  readonly all?: boolean;
}

export function periodOf({ since, until }: PeriodOptions): Period {
  if (since && until && since >= until) throw badInput('--since must be earlier than --until.');
  return { since, until };
}

/** Prints the newest `limit` items, or all, and says when there are more. */
export async function printList<Item extends object>(
  { json }: Session,
  { limit, all }: ListOptions,
  list: { noun: string; columns: Columns<Item>; items(paging: Paging): AsyncIterable<Item> },
): Promise<void> {
  const most = all ? Infinity : limit;
  let hasMore = false;
  async function* newest(): AsyncGenerator<Item> {
    let count = 0;
    for await (const item of list.items({ limit: Math.min(most + 1, LARGEST_PAGE) })) {
      hasMore = count++ === most;
      if (hasMore) return;
      yield item;
    }
  }
  if (json) await printJsonArray(newest());
  else if ((await printTable(newest(), list.columns)) === 0) note(`No ${list.noun} match.`);
  if (hasMore) note(`There are more ${list.noun}. Raise --limit, or give --all.`);
}
