import { and, eq, gt, inArray, lte, sql } from 'drizzle-orm';
import type { Caller } from '../domain/access.js';
import { portalLinks } from '../engines/postgres/access-tables.js';
import type { Database } from '../engines/postgres/database.js';
import { catalogEntries } from '../engines/postgres/tables.js';
import { createBatcher } from '../platform/batcher.js';
import { hashOf, newToken } from './api-keys.js';

/** It begins like an API key, so a release that knows no links refuses it, also where it asks for no credentials. */
const PREFIX = 'postrider_portal_';

export const looksLikeLink = (token: string): boolean => token.startsWith(PREFIX);

/** The tokens that let a customer into its portal. Each request looks its token up, so one that has ended fails at once. */
export interface PortalLinks {
  /** Gives the token. */
  add(link: Omit<typeof portalLinks.$inferInsert, 'hash'>): Promise<string>;
  endAll(customerId: string): Promise<void>;
  /** Undefined for a link that is unknown, has been ended or has expired. */
  callerWith(token: string): Promise<Caller | undefined>;
  forgetExpired(): Promise<void>;
}

export function createPortalLinks({ run }: Database): PortalLinks {
  const { hash, customerId, readOnly, expirationDate } = portalLinks;
  const { id, state, tenant, namespace, code } = catalogEntries;

  // One query at a time, so that a stream of wrong tokens takes one connection at most.
  const find = createBatcher({ lingerMillis: 0, capacity: 500 }, (hashes: readonly string[]) =>
    run((db) =>
      db
        .select({ hash, readOnly, expirationDate, tenant, namespace, code })
        .from(portalLinks)
        .innerJoin(catalogEntries, and(eq(id, customerId), eq(state, 'ready')))
        .where(and(inArray(hash, hashes), gt(expirationDate, new Date()))),
    ),
  );

  return {
    async add(link) {
      const made = newToken(PREFIX);
      await run((db) => db.insert(portalLinks).values({ ...link, hash: made.hash }));
      return made.token;
    },

    endAll: async (ownerId) => void (await run((db) => db.delete(portalLinks).where(eq(customerId, ownerId)))),

    async callerWith(token) {
      const wanted = hashOf(token);
      const row = (await find(wanted)).find((each) => each.hash === wanted);
      if (!row) return undefined;
      const home = { tenant: row.tenant, namespace: row.namespace };
      return {
        principal: `portal:${row.code}`,
        rights: [{ ...home, role: 'customer', codes: [row.code] }],
        home,
        link: { readOnly: row.readOnly, expirationDate: row.expirationDate },
      };
    },

    forgetExpired: async () => void (await run((db) => db.delete(portalLinks).where(lte(expirationDate, sql`now()`)))),
  };
}
