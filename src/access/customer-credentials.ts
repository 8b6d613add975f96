import { and, eq, inArray, sql } from 'drizzle-orm';
import type { Right } from '../domain/access.js';
import { Refusal } from '../domain/errors.js';
import type { Namespace } from '../domain/namespace.js';
import { quoted } from '../domain/text.js';
import { apiKeys, grants, portalLinks } from '../engines/postgres/access-tables.js';
import { isIn } from '../engines/postgres/conditions.js';
import type { Queries } from '../engines/postgres/database.js';
import { catalogEntries } from '../engines/postgres/tables.js';
import { announceChange } from './access-cache.js';

// A key or a grant names its customers by their codes. It can only name ones that exist, and loses each with its
// deletion, so it never stands for a later customer of the same code. The callers hold the catalog's lock.

export async function requireCustomers(tx: Queries, right: Right): Promise<void> {
  if (right.role !== 'customer') return;
  const { kind, state, code } = catalogEntries;
  const codes = [...(right.codes ?? [])];
  const isNamed = and(isIn(catalogEntries, right), eq(kind, 'customer'), eq(state, 'ready'), inArray(code, codes));
  const found = new Set((await tx.select({ code }).from(catalogEntries).where(isNamed)).map((row) => row.code));
  const missing = codes.find((each) => !found.has(each));
  if (missing)
    throw new Refusal('invalid', `codes: ${quoted(missing)} names no customer. Create it at /catalog/customers.`);
}

export async function endCredentialsOf(
  tx: Queries,
  customer: Namespace & { readonly id: string; readonly code: string },
): Promise<void> {
  await tx.delete(portalLinks).where(eq(portalLinks.customerId, customer.id));
  for (const table of [apiKeys, grants]) {
    const isOfCustomers = and(isIn(table, customer), eq(table.role, 'customer'));
    const { count } = await tx.execute(sql`update ${table} set codes = array_remove(codes, ${customer.code})
      where ${isOfCustomers} and ${customer.code} = any(codes)`);
    if (count === 0) continue;
    await tx.delete(table).where(and(isOfCustomers, sql`cardinality(codes) = 0`));
    await announceChange(tx);
  }
}
