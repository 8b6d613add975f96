import { and, eq, inArray, lt, type SQL, sql } from 'drizzle-orm';
import type { Publication } from '../domain/catalog.js';
import type { EventHeader } from '../domain/event.js';
import type { Database } from './database.js';
import { idempotencyKeys as keys } from './schema.js';

const ROWS_PER_STEP = 5_000;
const hasLapsed = lt(keys.creationDate, sql`now() - interval '24 hours'`);

export interface KeyedEvent {
  readonly fingerprint: string;
  readonly event: EventHeader;
  readonly confirmed: boolean;
}

export interface IdempotencyKeys {
  /** Binds the key to this event, unless it was bound within 24 hours. Returns what it is bound to. */
  bind(publication: Publication, key: string, fingerprint: string, event: EventHeader): Promise<KeyedEvent>;
  confirm(publication: Publication, key: string): Promise<void>;
  forgetLapsed(): Promise<void>;
}

function isKey({ tenant, namespace, id }: Publication, key: string): SQL | undefined {
  return and(eq(keys.tenant, tenant), eq(keys.namespace, namespace), eq(keys.publicationId, id), eq(keys.key, key));
}

export function createIdempotencyKeys({ run }: Database): IdempotencyKeys {
  return {
    bind: (publication, key, fingerprint, event) =>
      run(async (db) => {
        const { tenant, namespace, id: publicationId } = publication;
        const fresh = { fingerprint, event, confirmed: false, creationDate: sql`now()` };
        // The second round is for a key that lapses, and is forgotten, between the two statements.
        for (;;) {
          const [bound] = await db
            .insert(keys)
            .values({ tenant, namespace, publicationId, key, ...fresh })
            .onConflictDoUpdate({
              target: [keys.tenant, keys.namespace, keys.publicationId, keys.key],
              set: fresh,
              setWhere: hasLapsed,
            })
            .returning();
          const found = bound ?? (await db.select().from(keys).where(isKey(publication, key)))[0];
          if (found) return found;
        }
      }),

    confirm: async (publication, key) => {
      await run((db) => db.update(keys).set({ confirmed: true }).where(isKey(publication, key)));
    },

    forgetLapsed: () =>
      run(async (db) => {
        for (let count = ROWS_PER_STEP; count === ROWS_PER_STEP; ) {
          const step = db.select({ row: sql`ctid` }).from(keys).where(hasLapsed).limit(ROWS_PER_STEP);
          count = (
            await db
              .delete(keys)
              .where(and(hasLapsed, inArray(sql`ctid`, step)))
              .returning({ key: keys.key })
          ).length;
        }
      }),
  };
}
