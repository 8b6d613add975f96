import { and, asc, eq, lt, ne, sql } from 'drizzle-orm';
import { uuids } from '../engines/postgres/conditions.js';
import type { Database } from '../engines/postgres/database.js';
import { holds, instances } from '../engines/postgres/tables.js';

/** How long an instance keeps its holds after its last sign of life. */
export const INSTANCE_LEASE_SECONDS = 10;

export interface Instance {
  readonly id: string;
  readonly leaving: boolean;
}

/** Which instance reads which Pulsar subscription. All of it goes by Postgres's clock. */
export interface Holds {
  /** Renews an instance's lease, removes those that have lapsed, and lists all. `isNew`: it has no holds any more. */
  beat(self: Instance): Promise<{ isNew: boolean; live: Instance[] }>;
  /** Takes those of these entries that are free, gives up all others, and tells which it holds now. */
  holdOnly(instanceId: string, entryIds: readonly string[]): Promise<string[]>;
  leave(instanceId: string): Promise<void>;
}

export function createHolds({ runApart }: Database): Holds {
  return {
    beat: (self) =>
      runApart(async (db) => {
        const lease = { ...self, leaseDate: sql`now() + make_interval(secs => ${INSTANCE_LEASE_SECONDS})` };
        const renewed = await db.update(instances).set(lease).where(eq(instances.id, self.id)).returning();
        if (renewed.length === 0) await db.insert(instances).values(lease).onConflictDoNothing();
        const all = await db
          .select({ id: instances.id, leaving: instances.leaving, hasLapsed: sql<boolean>`lease_date < now()` })
          .from(instances)
          .orderBy(asc(instances.id));
        if (all.some(({ hasLapsed }) => hasLapsed)) {
          await db.delete(instances).where(and(lt(instances.leaseDate, sql`now()`), ne(instances.id, self.id)));
        }
        return { isNew: renewed.length === 0, live: all.filter(({ hasLapsed }) => !hasLapsed) };
      }),

    holdOnly: (instanceId, entryIds) =>
      runApart(async (db) => {
        const isOwn = eq(holds.instanceId, instanceId);
        await db.delete(holds).where(and(isOwn, sql`${holds.entryId} <> all(${uuids(entryIds)})`));
        // In order, so that two instances that want the same entries cannot deadlock.
        await db.execute(sql`insert into ${holds} (entry_id, instance_id)
          select wanted.id, ${instances.id} from unnest(${uuids(entryIds)}) as wanted(id), ${instances}
          where ${instances.id} = ${instanceId} order by 1 on conflict do nothing`);
        return (await db.select({ id: holds.entryId }).from(holds).where(isOwn)).map(({ id }) => id);
      }),

    leave: (instanceId) =>
      runApart(async (db) => void (await db.delete(instances).where(eq(instances.id, instanceId)))),
  };
}
