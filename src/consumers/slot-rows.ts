import { and, asc, eq, lt, ne, type SQLWrapper, sql } from 'drizzle-orm';
import { consumers, slots } from '../engines/postgres/consumer-tables.js';
import type { Database, Queries } from '../engines/postgres/database.js';

export interface Instance {
  readonly id: string;
  readonly leaving: boolean;
  readonly wakeupCount: number;
}

/** Which instance owns which slot. All of it goes by Postgres's clock. */
export interface SlotRows {
  /** Renews an instance's lease, removes the instances that have gone, and lists the rest. `isNew`: it has no slots any more. */
  beat(self: Instance): Promise<{ isNew: boolean; live: Instance[] }>;
  /** Takes those of these slots that are free, gives up all others, and tells which it owns now. */
  ownOnly(instanceId: string, numbers: readonly number[]): Promise<number[]>;
  leave(instanceId: string): Promise<void>;
}

const { id, leaving, wakeupCount, leaseDate, heartbeatDate, backendPid } = consumers;

/** An instance that is alive has this share of its lease to connect again, or to find out that it cannot. */
const RECONNECT_SHARE = 0.4;
const isLateSince = (time: SQLWrapper) =>
  sql<boolean | null>`now() - ${time} > (${leaseDate} - ${heartbeatDate}) * ${RECONNECT_SHARE}::float`;
const isLate = isLateSince(heartbeatDate);

/**
 * The system closes the connections of a process that dies, so the others need not wait for its whole lease. A restart of
 * Postgres closes those of the living too, so only the time counts in which this instance has been connected.
 */
async function removeDisconnected(db: Queries): Promise<string[]> {
  const isDisconnected = sql`not exists (select from pg_stat_activity where pid = ${backendPid})`;
  const connectedSince = sql`(select backend_start from pg_stat_activity where pid = pg_backend_pid())`;
  const removed = await db
    .delete(consumers)
    .where(and(isLate, isDisconnected, isLateSince(connectedSince)))
    .returning({ id })
    // Some servers let nobody read pg_stat_activity. The lease then lapses as usual.
    .catch(() => []);
  return removed.map((row) => row.id);
}

export function createSlotRows({ runApart }: Database, leaseSeconds: number): SlotRows {
  return {
    beat: (self) =>
      runApart(async (db) => {
        const lease = {
          ...self,
          leaseDate: sql`now() + make_interval(secs => ${leaseSeconds})`,
          heartbeatDate: sql`now()`,
          backendPid: sql`pg_backend_pid()`,
        };
        const renewed = await db.update(consumers).set(lease).where(eq(id, self.id));
        if (renewed.count === 0) await db.insert(consumers).values(lease).onConflictDoNothing();
        const all = await db
          .select({ id, leaving, wakeupCount, isLate, hasLapsed: sql<boolean>`lease_date < now()` })
          .from(consumers)
          .orderBy(asc(id));
        if (all.some(({ hasLapsed }) => hasLapsed)) {
          await db.delete(consumers).where(and(lt(leaseDate, sql`now()`), ne(id, self.id)));
        }
        const leased = all.filter(({ hasLapsed }) => !hasLapsed);
        const removed = leased.some((each) => each.isLate) ? await removeDisconnected(db) : [];
        return { isNew: renewed.count === 0, live: leased.filter((each) => !removed.includes(each.id)) };
      }),

    ownOnly: (instanceId, numbers) =>
      runApart(async (db) => {
        const isOwn = eq(slots.instanceId, instanceId);
        const wanted = sql`${`{${numbers}}`}::int[]`;
        await db.delete(slots).where(and(isOwn, sql`${slots.number} <> all(${wanted})`));
        // In order, so that two instances that want the same slots cannot deadlock.
        await db.execute(sql`insert into ${slots} (number, instance_id)
          select wanted.number, ${id} from unnest(${wanted}) as wanted(number), ${consumers}
          where ${id} = ${instanceId} order by 1 on conflict do nothing`);
        return (await db.select().from(slots).where(isOwn)).map(({ number }) => number);
      }),

    leave: (instanceId) => runApart(async (db) => void (await db.delete(consumers).where(eq(id, instanceId)))),
  };
}
