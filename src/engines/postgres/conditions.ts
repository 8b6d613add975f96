import { and, eq, gte, inArray, lt, type SQL, sql } from 'drizzle-orm';
import type { PgColumn } from 'drizzle-orm/pg-core';
import type { Scope } from '../../domain/access.js';
import type { Namespace } from '../../domain/namespace.js';

/** On an event's `creationDate`: from `since`, up to but without `until`. */
export interface Period {
  readonly since?: Date | null;
  readonly until?: Date | null;
}

/** On a delivery's `endDate`, in the same way. */
export interface EndPeriod {
  readonly endedSince?: Date | null;
  readonly endedUntil?: Date | null;
}

/** A filter's value, or several of which any may match. */
export type OneOf<Value extends string = string> = Value | readonly Value[];

/** One parameter, however many there are. */
export function uuids(ids: readonly string[]): SQL {
  return sql`${`{${ids.join(',')}}`}::uuid[]`;
}

export function ifGiven(column: PgColumn, value: OneOf | undefined): SQL | undefined {
  if (value === undefined) return undefined;
  return typeof value === 'string' ? eq(column, value) : inArray(column, value);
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

export function endedDuring(table: { endDate: PgColumn }, { endedSince, endedUntil }: EndPeriod): SQL | undefined {
  return isDuring(table.endDate, { since: endedSince, until: endedUntil });
}
