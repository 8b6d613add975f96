import { and, desc, eq, lt, sql } from 'drizzle-orm';
import { v7 as uuidv7 } from 'uuid';
import type { Scope } from '../domain/access.js';
import type { AuditEntry } from '../domain/audit.js';
import { auditEntries } from '../engines/postgres/access-tables.js';
import { ifGiven, isDuring, isWithin, type Period } from '../engines/postgres/conditions.js';
import type { Database } from '../engines/postgres/database.js';

export interface AuditFilter extends Period {
  readonly principal?: string;
  readonly action?: string;
}

/** An entry is begun before its change, so that no change is without one, whatever fails in between. */
export interface AuditLog {
  /** Gives the entry's id. */
  begin(scope: Scope, principal: string, action: string, details: object): Promise<string>;
  finish(id: string, details: object): Promise<void>;
  /** For a request that was refused, and so changed nothing. */
  withdraw(id: string): Promise<void>;
  /** Of the scope and those beneath it, newest first, beginning after the id `after`. */
  list(scope: Scope, filter: AuditFilter, limit: number, after?: string): Promise<AuditEntry[]>;
}

export function createAuditLog({ run, prepared }: Database): AuditLog {
  const { id: entryId } = auditEntries;
  return {
    begin: async ({ tenant, namespace }, principal, action, details) => {
      const id = uuidv7();
      await prepared(sql`insert into audit_entries (id, tenant, namespace, principal, action, details)
        values (${id}, ${tenant}, ${namespace}, ${principal}, ${action}, ${JSON.stringify(details)})`);
      return id;
    },

    finish: async (id, details) => {
      await run((db) =>
        db
          .update(auditEntries)
          .set({ done: true, details: JSON.stringify(details) })
          .where(eq(entryId, id)),
      );
    },

    withdraw: async (id) => void (await run((db) => db.delete(auditEntries).where(eq(entryId, id)))),

    list: async (scope, filter, limit, after) => {
      const matches = and(
        isWithin(auditEntries, scope),
        ifGiven(auditEntries.principal, filter.principal),
        ifGiven(auditEntries.action, filter.action),
        isDuring(auditEntries.date, filter),
        after === undefined ? undefined : lt(entryId, after),
      );
      const rows = await run((db) => db.select().from(auditEntries).where(matches).orderBy(desc(entryId)).limit(limit));
      return rows.map(({ id, date, tenant, namespace, principal, action, details, done }) => ({
        ...{ id, date: date.toISOString(), tenant: tenant || null, namespace: namespace || null, principal, action },
        details: JSON.parse(details),
        outcome: done ? 'done' : 'unknown',
      }));
    },
  };
}
