import { sql } from 'drizzle-orm';
import type { Queries } from './database.js';

/**
 * Until the transaction ends, no other one changes the catalog, the tenants or the keys. So what it has checked stays
 * true, and revisions are committed in their order.
 */
export async function lockCatalog(tx: Queries): Promise<void> {
  await tx.execute(sql`select pg_advisory_xact_lock(hashtext('postrider catalog'))`);
}

/** Lets one transaction at a time bring an entry's or a namespace's topics in line. False if another is at it. */
export async function tryLockEntry(tx: Queries, id: string): Promise<boolean> {
  const [row] = await tx.execute(sql`select pg_try_advisory_xact_lock(hashtextextended(${id}, 0)) as locked`);
  return row?.locked === true;
}
