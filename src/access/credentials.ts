import { and, eq, inArray, sql } from 'drizzle-orm';
import type { Right, Scope } from '../domain/access.js';
import { apiKeys, grants } from '../engines/postgres/access-tables.js';
import { isIn } from '../engines/postgres/conditions.js';
import type { Database } from '../engines/postgres/database.js';
import type { AccessCache, KeyRow } from './access-cache.js';
import { requireSpace } from './tenant-rows.js';

export type GrantRow = typeof grants.$inferSelect;

/** The keys and grants of exactly one scope. A change holds on this instance when its promise resolves. */
export interface Credentials {
  keys(scope: Scope): Promise<KeyRow[]>;
  addKey(key: KeyRow): Promise<void>;
  /** False if the scope has no such key. */
  revokeKey(scope: Scope, id: string): Promise<boolean>;
  markKeysUsed(ids: readonly string[]): Promise<void>;
  grants(scope: Scope): Promise<GrantRow[]>;
  putGrant(grant: Right & { readonly principal: string }): Promise<GrantRow | undefined>;
  revokeGrant(scope: Scope, principal: string): Promise<boolean>;
}

export function createCredentials({ run }: Database, { change }: AccessCache): Credentials {
  return {
    keys: (scope) => run((db) => db.select().from(apiKeys).where(isIn(apiKeys, scope)).orderBy(apiKeys.id)),

    addKey: (key) =>
      change(async (tx) => {
        await requireSpace(tx, key);
        await tx.insert(apiKeys).values(key);
      }),

    revokeKey: (scope, id) =>
      change(async (tx) => (await tx.delete(apiKeys).where(and(isIn(apiKeys, scope), eq(apiKeys.id, id)))).count > 0),

    markKeysUsed: async (ids) => {
      await run((db) => db.update(apiKeys).set({ lastUsedDate: sql`now()` }).where(inArray(apiKeys.id, ids)));
    },

    grants: (scope) => run((db) => db.select().from(grants).where(isIn(grants, scope)).orderBy(grants.principal)),

    putGrant: ({ codes, ...grant }) =>
      change(async (tx) => {
        await requireSpace(tx, grant);
        const set = { role: grant.role, codes: codes && [...codes] };
        const target = [grants.tenant, grants.namespace, grants.principal];
        return (
          await tx
            .insert(grants)
            .values({ ...grant, ...set })
            .onConflictDoUpdate({ target, set })
            .returning()
        )[0];
      }),

    revokeGrant: (scope, principal) =>
      change(
        async (tx) =>
          (await tx.delete(grants).where(and(isIn(grants, scope), eq(grants.principal, principal)))).count > 0,
      ),
  };
}
