import { sql } from 'drizzle-orm';
import type { Queries } from './database.js';

/**
 * Until the transaction ends, no other one changes the catalog, the tenants or the keys. So what it has checked stays
 * true, and revisions are committed in their order.
 */
export async function lockCatalog(tx: Queries): Promise<void> {
  await tx.execute(sql`select pg_advisory_xact_lock(hashtext('postrider catalog'))`);
}
