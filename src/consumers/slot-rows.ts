import { and, asc, eq, lt, ne, sql } from 'drizzle-orm';
import { consumers, slots } from '../engines/postgres/consumer-tables.js';
import type { Database } from '../engines/postgres/database.js';

export interface Instance {
  readonly id: string;
  readonly leaving: boolean;
  readonly wakeupCount: number;
}

/** Which instance owns which slot. All of it goes by Postgres's clock. */
export interface SlotRows {
  /** Renews an instance's lease, removes those that have lapsed, and lists all. `isNew`: it has no slots any more. */
  beat(self: Instance): Promise<{ isNew: boolean; live: Instance[] }>;
  /** Takes those of these slots that are free, gives up all others, and tells which it owns now. */
  ownOnly(instanceId: string, numbers: readonly number[]): Promise<number[]>;
  leave(instanceId: string): Promise<void>;
}

export function createSlotRows({ runApart }: Database, leaseSeconds: number): SlotRows {
  const { id, leaving, wakeupCount, leaseDate } = consumers;
  return {
    beat: (self) =>
      runApart(async (db) => {
        const lease = { ...self, leaseDate: sql`now() + make_interval(secs => ${leaseSeconds})` };
        const renewed = await db.update(consumers).set(lease).where(eq(id, self.id));
        if (renewed.count === 0) await db.insert(consumers).values(lease).onConflictDoNothing();
        const all = await db
          .select({ id, leaving, wakeupCount, hasLapsed: sql<boolean>`lease_date < now()` })
          .from(consumers)
          .orderBy(asc(id));
        if (all.some(({ hasLapsed }) => hasLapsed)) {
          await db.delete(consumers).where(and(lt(leaseDate, sql`now()`), ne(id, self.id)));
        }
        return { isNew: renewed.count === 0, live: all.filter(({ hasLapsed }) => !hasLapsed) };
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
