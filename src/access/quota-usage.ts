import { sql } from 'drizzle-orm';
import { quotaUsage } from '../engines/postgres/access-tables.js';
import type { Database } from '../engines/postgres/database.js';

/** Adds this instance's new publishes, by the id of their space, and gives each space's total over all instances. */
export type ShareUsage = (publishes: ReadonlyMap<string, number>) => Promise<Map<string, number>>;

export function createShareUsage({ run }: Database): ShareUsage {
  return async (publishes) => {
    // In one order on every instance, or two could wait for each other's rows.
    const rows = [...publishes].sort().map(([spaceId, count]) => ({ spaceId, publishes: count }));
    const set = { publishes: sql`${quotaUsage.publishes} + excluded.publishes` };
    const totals = await run((db) =>
      db.insert(quotaUsage).values(rows).onConflictDoUpdate({ target: quotaUsage.spaceId, set }).returning(),
    );
    return new Map(totals.map((total) => [total.spaceId, total.publishes]));
  };
}
