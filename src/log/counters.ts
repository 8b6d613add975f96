import { and, asc, eq, type SQL, sql } from 'drizzle-orm';
import type { Attempt, DeliveryState } from '../domain/delivery.js';
import { isListed, uuids } from '../engines/postgres/conditions.js';
import type { Database } from '../engines/postgres/database.js';
import { attempts, deliveries, tallies } from '../engines/postgres/tables.js';
import type { Vault } from '../platform/vault.js';
import { attemptOf } from './attempt-rows.js';
import { isUnderWay } from './delivery-rows.js';
import { type FoundDelivery, foundOf } from './delivery-search.js';

/** The charts show 24 hours, the running one included. */
const RECENT_HOUR = sql<Date | null>`case when hour > now() - interval '25 hours' then hour end`;

export interface Counter {
  readonly subscriptionId: string;
  readonly state: DeliveryState;
  /** When they ended, in epoch milliseconds, if that was within a day. */
  readonly hour: number | null;
  readonly count: number;
}

/** The dates, in epoch milliseconds, of the events at the ends of a subscription's log. */
export type Ends = {
  readonly subscriptionId: string;
  readonly oldestWaiting: number | null;
  readonly newestDelivered: number | null;
  readonly newestDead: number | null;
};

export interface Stuck extends FoundDelivery {
  readonly lastAttempt: Attempt | null;
}

/** What stats are made of. None of these reads grows with the size of the log. */
export interface Counters {
  of(subscriptionIds: readonly string[]): Promise<Counter[]>;
  ends(subscriptionIds: readonly string[]): Promise<Ends[]>;
  /** For each subscription the delivery that is being retried: the live one, else the oldest. */
  stuck(subscriptionIds: readonly string[]): Promise<Stuck[]>;
  fold(): Promise<void>;
}

const millis = (date: SQL): SQL<number | null> => sql`(extract(epoch from ${date}) * 1000)::float8`;

function firstDate(state: DeliveryState, direction: 'asc' | 'desc', more: SQL = sql`true`): SQL {
  return sql`(select creation_date from ${deliveries} where subscription_id = wanted.id and state = ${state}
    and ${isListed(deliveries)} and ${more}
    order by subscription_id ${sql.raw(direction)}, state ${sql.raw(direction)}, creation_date ${sql.raw(direction)} limit 1)`;
}

export function createCounters({ run, transaction }: Database, vault: Vault): Counters {
  return {
    of: (ids) => {
      const { subscriptionId, state, count } = tallies;
      return run((db) =>
        db
          .select({ subscriptionId, state, hour: millis(RECENT_HOUR), count: sql<number>`sum(${count})::float8` })
          .from(tallies)
          .where(sql`${subscriptionId} = any(${uuids(ids)})`)
          .groupBy(sql`1, 2, 3`),
      );
    },

    ends: async (ids) => {
      // A delivery that is made again has an old event, and has not been waiting since then.
      const isLive = sql`round = 0`;
      const oldest = sql`least(${firstDate('pending', 'asc', isLive)}, ${firstDate('retrying', 'asc', isLive)})`;
      const query = sql`select id as "subscriptionId", ${millis(oldest)} as "oldestWaiting",
          ${millis(firstDate('delivered', 'desc'))} as "newestDelivered", ${millis(firstDate('dead', 'desc'))} as "newestDead"
        from unnest(${uuids(ids)}) as wanted(id)`;
      return [...(await run((db) => db.execute<Ends>(query)))];
    },

    stuck: async (ids) => {
      const { subscriptionId, round, creationDate } = deliveries;
      const isLastAttempt = and(
        ...(['tenant', 'namespace', 'eventId', 'subscriptionId'] as const).map((name) =>
          eq(attempts[name], deliveries[name]),
        ),
        eq(attempts.number, deliveries.attemptCount),
      );
      const rows = await run((db) =>
        db
          .selectDistinctOn([subscriptionId])
          .from(deliveries)
          .leftJoin(attempts, isLastAttempt)
          .where(and(sql`${subscriptionId} = any(${uuids(ids)})`, isUnderWay, eq(deliveries.state, 'retrying')))
          .orderBy(subscriptionId, sql`${round} > 0`, asc(creationDate)),
      );
      return rows.map((row) => ({
        ...foundOf(row.deliveries),
        lastAttempt: row.attempts && attemptOf(vault, row.attempts),
      }));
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
