import { and, desc, eq, lt, or, sql } from 'drizzle-orm';
import { v7 as uuidv7 } from 'uuid';
import type { Caller, Scope } from '../domain/access.js';
import type { AuditEntry, Change } from '../domain/audit.js';
import { auditEntries } from '../engines/postgres/access-tables.js';
import { ifGiven, isDuring, isWithin, type OneOf, type Period } from '../engines/postgres/conditions.js';
import type { Database, Queries } from '../engines/postgres/database.js';

export interface AuditFilter extends Period {
  /** A principal, or the name of a key. */
  readonly principal?: OneOf;
  readonly action?: OneOf;
}

/** An entry is begun before its change, so that no change is without one, whatever fails in between. */
export interface AuditLog {
  /** Gives the entry's id. */
  begin(scope: Scope, caller: Caller, action: string, details: object): Promise<string>;
  finish(id: string, details: object, changes?: readonly Change[]): Promise<void>;
  /** For a request that has changed nothing, as one that was refused. */
  withdraw(id: string): Promise<void>;
  /** Of the scope and those beneath it, newest first, beginning after the id `after`. */
  list(scope: Scope, filter: AuditFilter, limit: number, after?: string): Promise<AuditEntry[]>;
}

/** For a change that the broker makes by itself, in the transaction that makes it. */
export async function recordOwnChange(
  tx: Queries,
  { tenant, namespace }: Scope,
  action: string,
  details: object,
  changes: readonly Change[],
): Promise<void> {
  const texts = { details: JSON.stringify(details), changes: JSON.stringify(changes) };
  await tx
    .insert(auditEntries)
    .values({ id: uuidv7(), tenant, namespace, principal: 'broker', action, ...texts, done: true });
}

export function createAuditLog({ run, prepared }: Database): AuditLog {
  const { id: entryId } = auditEntries;
  return {
    begin: async ({ tenant, namespace }, { principal, name = null }, action, details) => {
      const id = uuidv7();
      await prepared(sql`insert into audit_entries (id, tenant, namespace, principal, principal_name, action, details)
        values (${id}, ${tenant}, ${namespace}, ${principal}, ${name}, ${action}, ${JSON.stringify(details)})`);
      return id;
    },

    finish: async (id, details, changes) => {
      await run((db) =>
        db
          .update(auditEntries)
          .set({ done: true, details: JSON.stringify(details), changes: changes && JSON.stringify(changes) })
          .where(eq(entryId, id)),
      );
    },

    withdraw: async (id) => void (await run((db) => db.delete(auditEntries).where(eq(entryId, id)))),

    list: async (scope, filter, limit, after) => {
      const matches = and(
        isWithin(auditEntries, scope),
        or(ifGiven(auditEntries.principal, filter.principal), ifGiven(auditEntries.principalName, filter.principal)),
        ifGiven(auditEntries.action, filter.action),
        isDuring(auditEntries.date, filter),
        after === undefined ? undefined : lt(entryId, after),
      );
      const rows = await run((db) => db.select().from(auditEntries).where(matches).orderBy(desc(entryId)).limit(limit));
      return rows.map(({ id, date, tenant, namespace, principal, principalName, action, details, changes, done }) => ({
        ...{ id, date: date.toISOString(), tenant: tenant || null, namespace: namespace || null },
        ...{ principal, principalName, action },
        details: JSON.parse(details),
        changes: changes === null ? null : JSON.parse(changes),
        outcome: done ? 'done' : 'unknown',
      }));
    },
  };
}
