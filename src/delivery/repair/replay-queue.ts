import { and, eq, getTableColumns, sql } from 'drizzle-orm';
import type { Queries } from '../../engines/postgres/database.js';
import { replays } from '../../engines/postgres/tables.js';

// The replays of one subscription run one after the other, since side by side they would send its events out of order.

export const isRunning = sql`${replays.status} = 'running'`;

/** The replay that a queued one comes after: the last of those that were queued before it, else the one that has begun. */
const QUEUED_BEHIND = sql<string | null>`(
  select other.id from replays as other
  where replays.is_queued and replays.status = 'running'
    and other.subscription_id = replays.subscription_id and other.status = 'running'
    and (not other.is_queued or other.id < replays.id)
  order by other.is_queued desc, other.id desc limit 1
)`;

export const REPLAY_FIELDS = { ...getTableColumns(replays), queuedBehind: QUEUED_BEHIND };

/** Until the transaction ends, no other one adds or begins a replay of this subscription. */
export async function lockQueue(tx: Queries, subscriptionId: string): Promise<void> {
  await tx.execute(sql`select pg_advisory_xact_lock(hashtextextended(${`replays ${subscriptionId}`}, 0))`);
}

export async function hasRunningReplay(tx: Queries, subscriptionId: string): Promise<boolean> {
  return (await tx.$count(replays, and(eq(replays.subscriptionId, subscriptionId), isRunning))) > 0;
}

export const isNextInQueue = and(isRunning, replays.isQueued, sql`${QUEUED_BEHIND} is null`);
