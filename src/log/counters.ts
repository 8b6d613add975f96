import { and, asc, eq, type SQL, sql } from 'drizzle-orm';
import type { Subscription } from '../domain/catalog.js';
import type { Attempt, DeliveryState } from '../domain/delivery.js';
import type { CatchUp } from '../domain/stats.js';
import { isListed, uuids } from '../engines/postgres/conditions.js';
import type { Database } from '../engines/postgres/database.js';
import { epochMillis } from '../engines/postgres/epoch-millis.js';
import { attempts, deliveries, tallies } from '../engines/postgres/tables.js';
import type { Vault } from '../platform/vault.js';
import { attemptOf } from './attempt-rows.js';
import { readCatchUps } from './catch-ups.js';
import { isUnderWay } from './delivery-rows.js';
import { type FoundDelivery, foundOf } from './delivery-search.js';
import type { RecentWork } from './held-back.js';
import { readRecentWork } from './recent-work.js';

/** The charts show 24 hours, the running one included. */
const RECENT_HOUR = sql<Date | null>`case when hour > now() - interval '25 hours' then hour end`;

export interface Count {
  readonly state: DeliveryState;
  /** When they ended, in epoch milliseconds, if that was within a day. */
  readonly hour: number | null;
  readonly count: number;
}

export interface Counter extends Count {
  readonly subscriptionId: string;
}

/** What decides the health of a subscription. */
export type LoggedBacklog = {
  readonly subscriptionId: string;
  /** How many deliveries are pending or retrying. */
  readonly open: number;
  /** The date of the oldest event that waits, in epoch milliseconds. */
  readonly oldestWaiting: number | null;
  /** A delivery is being retried, or the latest one to end is dead. */
  readonly isFailing: boolean;
  /** It has open deliveries, and its last attempt has failed. */
  readonly hasFailed: boolean;
};

/** Times are in epoch milliseconds. */
export type RecentOutcome = {
  readonly subscriptionId: string;
  readonly lastSuccess: number | null;
  readonly failingSince: number | null;
  /** Of the last attempt that has failed. */
  readonly lastFailure: number | null;
  readonly lastEventId: string | null;
  readonly lastError: string | null;
};

export interface Failed extends FoundDelivery {
  readonly lastAttempt: Attempt | null;
}

/** What stats are made of. None of these reads grows with the size of the log. */
export interface Counters {
  of(subscriptionIds: readonly string[]): Promise<Counter[]>;
  /** The counters of all these subscriptions, added up. */
  sum(subscriptionIds: readonly string[]): Promise<Count[]>;
  /**
   * It leaves out the subscriptions that have no open and no dead delivery, so idle ones cost nothing. Given many ids, it
   * may have other subscriptions too.
   */
  backlogs(subscriptionIds: readonly string[]): Promise<LoggedBacklog[]>;
  recentWork(subscriptionIds: readonly string[]): Promise<Map<string, RecentWork>>;
  catchUps(subscriptions: readonly Subscription[]): Promise<Map<string, CatchUp>>;
  /** For each subscription the delivery that is being retried: the live one, else the oldest. */
  stuck(subscriptionIds: readonly string[]): Promise<Failed[]>;
  /** For each subscription the dead delivery of the newest event. */
  newestDead(subscriptionIds: readonly string[]): Promise<Failed[]>;
  /** It has a row for each. */
  outcomes(subscriptionIds: readonly string[]): Promise<RecentOutcome[]>;
  fold(): Promise<void>;
}

const COUNT_FIELDS = {
  state: tallies.state,
  hour: epochMillis(RECENT_HOUR),
  count: sql<number>`sum(${tallies.count})::float8`,
};

/** Beyond this many ids, sending them and planning for each takes longer than reading the counters of all. */
const MOST_LOOKED_UP = 1_000;

function isOneOf(ids: readonly string[]): SQL {
  return ids.length > MOST_LOOKED_UP
    ? sql`${tallies.subscriptionId} in (select unnest(${uuids(ids)}))`
    : sql`${tallies.subscriptionId} = any(${uuids(ids)})`;
}

/** A column of the first delivery in a state, of the subscription `wanted.id`. */
function firstOf(column: string, state: DeliveryState, direction: 'asc' | 'desc', more: SQL = sql`true`): SQL {
  return sql`(select ${sql.raw(column)} from ${deliveries} where subscription_id = wanted.id and state = ${state}
    and ${isListed(deliveries)} and ${more}
    order by subscription_id ${sql.raw(direction)}, state ${sql.raw(direction)}, creation_date ${sql.raw(direction)} limit 1)`;
}

const firstDate = (state: DeliveryState, direction: 'asc' | 'desc', more?: SQL): SQL =>
  firstOf('creation_date', state, direction, more);

const isLastAttempt = and(
  ...(['tenant', 'namespace', 'eventId', 'subscriptionId'] as const).map((name) =>
    eq(attempts[name], deliveries[name]),
  ),
  eq(attempts.number, deliveries.attemptCount),
);

export function createCounters({ run, transaction }: Database, vault: Vault): Counters {
  const failedOf = (row: {
    deliveries: typeof deliveries.$inferSelect;
    attempts: typeof attempts.$inferSelect | null;
  }): Failed => ({
    ...foundOf(row.deliveries),
    lastAttempt: row.attempts && attemptOf(vault, row.attempts),
  });

  return {
    of: (ids) =>
      run((db) =>
        db
          .select({ subscriptionId: tallies.subscriptionId, ...COUNT_FIELDS })
          .from(tallies)
          .where(isOneOf(ids))
          .groupBy(sql`1, 2, 3`),
      ),

    sum: (ids) => run((db) => db.select(COUNT_FIELDS).from(tallies).where(isOneOf(ids)).groupBy(sql`1, 2`)),

    backlogs: async (ids) => {
      // A delivery that is made again has an old event, and has not been waiting since then.
      const isLive = sql`round = 0`;
      const oldest = sql`least(${firstDate('pending', 'asc', isLive)}, ${firstDate('retrying', 'asc', isLive)})`;
      const isStuck = sql`${firstDate('retrying', 'asc', isUnderWay)} is not null`;
      const isLatestDead = sql`${firstDate('dead', 'desc')} > coalesce(${firstDate('delivered', 'desc')}, '-infinity')`;
      const isWanted = ids.length > MOST_LOOKED_UP ? sql`true` : isOneOf(ids);
      // The counters say which lookups in the log can find anything, and Postgres makes only those.
      const query = sql`select id as "subscriptionId", open::float8,
          case when open > 0 then ${epochMillis(oldest)} end as "oldestWaiting",
          coalesce((retrying > 0 and ${isStuck}) or (dead > 0 and ${isLatestDead}), false) as "isFailing",
          open > 0 and exists (
            select from outcomes where subscription_id = wanted.id and failing_since_date is not null offset 0
          ) as "hasFailed"
        from (
          select subscription_id as id, coalesce(sum(count) filter (where state <> 'dead'), 0) as open,
            coalesce(sum(count) filter (where state = 'retrying'), 0) as retrying,
            coalesce(sum(count) filter (where state = 'dead'), 0) as dead
          from ${tallies} where ${isWanted} and state in ('pending', 'retrying', 'dead') group by 1
        ) as wanted where open > 0 or dead > 0`;
      return [...(await run((db) => db.execute<LoggedBacklog>(query)))];
    },

    recentWork: (ids) => run((db) => readRecentWork(db, ids)),

    catchUps: (subscriptions) => run((db) => readCatchUps(db, subscriptions)),

    stuck: async (ids) => {
      const { subscriptionId, round, creationDate } = deliveries;
      const rows = await run((db) =>
        db
          .selectDistinctOn([subscriptionId])
          .from(deliveries)
          .leftJoin(attempts, isLastAttempt)
          .where(and(sql`${subscriptionId} = any(${uuids(ids)})`, isUnderWay, eq(deliveries.state, 'retrying')))
          .orderBy(subscriptionId, sql`${round} > 0`, asc(creationDate)),
      );
      return rows.map(failedOf);
    },

    newestDead: async (ids) => {
      if (ids.length === 0) return [];
      const newest = sql`select ${firstOf('ctid', 'dead', 'desc')} from unnest(${uuids(ids)}) as wanted(id)`;
      const rows = await run((db) =>
        db
          .select()
          .from(deliveries)
          .leftJoin(attempts, isLastAttempt)
          .where(sql`deliveries.ctid = any(array(${newest}))`),
      );
      return rows.map(failedOf);
    },

    outcomes: async (ids) => {
      // The stored time of the last success may trail, and a subscription has none from before the table existed.
      const lastSuccess = sql`greatest(last_success_date, ${firstOf('end_date', 'delivered', 'desc')})`;
      const query = sql`select wanted.id as "subscriptionId", ${epochMillis(lastSuccess)} as "lastSuccess",
          ${epochMillis(sql`failing_since_date`)} as "failingSince", ${epochMillis(sql`last_failure_date`)} as "lastFailure",
          last_event_id as "lastEventId", last_error as "lastError"
        from unnest(${uuids(ids)}) as wanted(id) left join outcomes on outcomes.subscription_id = wanted.id`;
      return [...(await run((db) => db.execute<RecentOutcome>(query)))];
    },

    fold: () =>
      transaction(async (tx) => {
        const [lock] = await tx.execute(sql`select pg_try_advisory_xact_lock(hashtext('postrider tallies')) as held`);
        if (!lock?.held) return;
        await tx.execute(sql`
          with taken as (
            delete from ${tallies} where subscription_id in (select subscription_id from ${tallies} where not folded)
            returning *
          )
          insert into ${tallies} (tenant, namespace, subscription_id, state, hour, count, folded)
          select tenant, namespace, subscription_id, state, ${RECENT_HOUR}, sum(count), true from taken
          group by 1, 2, 3, 4, 5 having sum(count) <> 0`);
      }),
  };
}
