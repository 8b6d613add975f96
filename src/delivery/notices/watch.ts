import { and, eq, type SQL, sql } from 'drizzle-orm';
import type { Catalog } from '../../catalog/cache.js';
import type { Subscription } from '../../domain/catalog.js';
import type { Database } from '../../engines/postgres/database.js';
import { outcomes } from '../../engines/postgres/outcome-tables.js';
import { isUnderWay } from '../../log/delivery-rows.js';
import { type NewNotice, type Notices, storeNotices } from './notices.js';
import type { Pauses } from './pauses.js';

export interface WatchDependencies {
  readonly database: Database;
  readonly catalog: Catalog;
  readonly notices: Notices;
  readonly pauses: Pauses;
}

type Outcome = typeof outcomes.$inferSelect;

const { subscriptionId, failingSinceDate, toldSinceDate } = outcomes;

/** After a resume the time counts anew, and only once a further call has failed. */
const hasFailedFor = (seconds: SQL): SQL =>
  sql`${failingSinceDate} is not null and last_failure_date >= coalesce(resume_date, '-infinity')
    and greatest(${failingSinceDate}, resume_date) + make_interval(secs => ${seconds}) <= now()`;

/** A value of the subscription's fields, unless it is paused or deleted. */
const ofUnpaused = (value: SQL): SQL =>
  sql`(select ${value} from catalog_entries where id = ${subscriptionId} and state = 'ready' and fields->>'paused' = 'false')`;

const HAS_RECOVERED = sql`${toldSinceDate} is not null and ${toldSinceDate} is distinct from ${failingSinceDate}`;

/** Without a delivery that is still being tried, the subscriber may long be well, and nobody has called it since. */
const IS_DUE_TO_PAUSE = sql`${hasFailedFor(ofUnpaused(sql`nullif((fields->>'pauseAfterFailingInSeconds')::int, 0)`))}
  and exists (select from deliveries where subscription_id = ${subscriptionId} and ${isUnderWay} offset 0)`;

const lastFailureOf = (row: Outcome) => ({ cause: row.lastError ?? '', httpStatus: row.lastHttpStatus });

function noticeOf(row: Outcome): NewNotice {
  const since = (row.toldSinceDate ?? row.failingSinceDate ?? new Date()).toISOString();
  const common = { ...lastFailureOf(row), failingSinceDate: since };
  return row.toldSinceDate
    ? { type: '_subscription.recovered', predicate: `has recovered, after failing since ${since}`, ...common }
    : { type: '_subscription.failing', predicate: `has failed every call since ${since}`, ...common };
}

/**
 * The function that this gives tells of the subscriptions that have been failing or have recovered, and pauses those that
 * have failed for too long. It is safe to run on many instances at once.
 */
export function createFailureWatch(
  { database, catalog, notices, pauses }: WatchDependencies,
  failingAfterSeconds: number,
): (signal: AbortSignal) => Promise<void> {
  const isDueToTell = sql`(${HAS_RECOVERED}) or (${toldSinceDate} is null and may_tell
    and ${hasFailedFor(sql`${failingAfterSeconds}`)} and ${ofUnpaused(sql`true`)})`;

  /** The row and the notice are one commit, which only the instance makes that finds the row as it has read it. */
  async function tell(subscription: Subscription, row: Outcome): Promise<void> {
    const notice = await notices.prepare(subscription, noticeOf(row));
    const isUnchanged = row.toldSinceDate
      ? eq(toldSinceDate, row.toldSinceDate)
      : sql`${toldSinceDate} is null and ${eq(failingSinceDate, row.failingSinceDate ?? new Date(0))}`;
    await database.transaction(async (tx) => {
      const { count } = await tx
        .update(outcomes)
        .set({ toldSinceDate: row.toldSinceDate ? null : row.failingSinceDate })
        .where(and(eq(subscriptionId, row.subscriptionId), isUnchanged));
      if (count > 0) await storeNotices(tx, [notice]);
    });
  }

  const pause = (subscription: Subscription, row: Outcome): Promise<void> =>
    pauses.pause(subscription, {
      ...{ rule: 'pauseAfterFailingInSeconds', ...lastFailureOf(row), mayTell: row.mayTell },
      failingSinceDate: (row.failingSinceDate ?? new Date()).toISOString(),
    });

  return async (signal) => {
    for (const [isDue, act] of [
      [isDueToTell, tell],
      [IS_DUE_TO_PAUSE, pause],
    ] as const) {
      const isWatched = sql`(${failingSinceDate} is not null or ${toldSinceDate} is not null)`;
      const due = await database.run((db) => db.select().from(outcomes).where(sql`${isWatched} and (${isDue})`));
      if (due.length > 0) await catalog.refresh();
      for (const row of due) {
        const subscription = catalog.byId('subscription', row.subscriptionId);
        if (subscription && !signal.aborted) await act(subscription, row);
      }
    }
  };
}
