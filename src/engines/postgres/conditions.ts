import { and, eq, gte, lt, type SQL, sql } from 'drizzle-orm';
import type { PgColumn } from 'drizzle-orm/pg-core';
import type { Scope } from '../../domain/access.js';
import type { Namespace } from '../../domain/namespace.js';

/** On an event's `creationDate`: from `since`, up to but without `until`. */
export interface Period {
  readonly since?: Date | null;
  readonly until?: Date | null;
}

/** One parameter, however many there are. */
export function uuids(ids: readonly string[]): SQL {
  return sql`${`{${ids.join(',')}}`}::uuid[]`;
}

export function ifGiven(column: PgColumn, value: string | undefined): SQL | undefined {
  return value === undefined ? undefined : eq(column, value);
}

export function isIn(table: { tenant: PgColumn; namespace: PgColumn }, at: Namespace): SQL | undefined {
  return and(eq(table.tenant, at.tenant), eq(table.namespace, at.namespace));
}

/** At the scope, or beneath it. */
export function isWithin(
  table: { tenant: PgColumn; namespace: PgColumn },
  { tenant, namespace }: Scope,
): SQL | undefined {
  return and(ifGiven(table.tenant, tenant || undefined), ifGiven(table.namespace, namespace || undefined));
}

/** Lets a query use the indexes for lists. One that looks up an event's id or a business id is better off without. */
export function isListed({ creationDate }: { creationDate: PgColumn }): SQL {
  return sql`${creationDate} > '-infinity'`;
}

export function isDuring(column: PgColumn, { since, until }: Period): SQL | undefined {
  return and(since ? gte(column, since) : undefined, until ? lt(column, until) : undefined);
}
