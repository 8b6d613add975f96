import { and, inArray, lt, type SQL, sql } from 'drizzle-orm';
import type { Publication } from '../domain/catalog.js';
import type { EventHeader } from '../domain/event.js';
import { givenRows } from '../engines/postgres/bulk.js';
import type { Database } from '../engines/postgres/database.js';
import { idempotencyKeys as keys } from '../engines/postgres/tables.js';

const ROWS_PER_STEP = 5_000;
const hasLapsed = lt(keys.lapseDate, sql`now()`);

export interface KeyedEvent {
  readonly fingerprint: string;
  readonly event: EventHeader;
  readonly confirmed: boolean;
}

/** The request to bind a key to an event. */
export interface KeyClaim {
  readonly publication: Publication;
  readonly key: string;
  /** How long it stays bound. */
  readonly hours: number;
  readonly fingerprint: string;
  readonly event: EventHeader;
}

/** However many the claims, each method takes one or two statements, and none for no claim. */
export interface IdempotencyKeys {
  /**
   * Binds each key to its event, unless it is still bound, or is bound by an earlier claim of the list. Returns what
   * each is bound to.
   */
  bind(claims: readonly KeyClaim[]): Promise<Map<KeyClaim, KeyedEvent>>;
  confirm(claims: readonly KeyClaim[]): Promise<void>;
  forgetLapsed(): Promise<void>;
}

type Found = { readonly publication_id: string; readonly key: string } & Pick<KeyedEvent, keyof KeyedEvent>;

/** Rows are locked in this order, so that two batches with the same keys cannot deadlock. */
const KEY = sql.raw('tenant, namespace, publication_id, key');
const FOUND = sql.raw('publication_id, key, fingerprint, event, confirmed');

const nameOf = (claim: KeyClaim): string => `${claim.publication.id} ${claim.key}`;

/** One parameter for them all keeps the statement the same for any number. */
function tableOf(claims: readonly KeyClaim[], withEvents = false): SQL {
  const rows = claims.map(({ publication: { tenant, namespace, id }, key, hours, fingerprint, event }) => ({
    ...{ tenant, namespace, publication_id: id, key },
    ...(withEvents && { hours, fingerprint, event }),
  }));
  return givenRows(
    rows,
    sql`tenant text, namespace text, publication_id uuid, key text, hours int, fingerprint text, event jsonb`,
  );
}

const isAmong = (claims: readonly KeyClaim[]): SQL => sql`(${KEY}) in (select ${KEY} from ${tableOf(claims)})`;

export function createIdempotencyKeys({ run }: Database): IdempotencyKeys {
  const insert = (claims: readonly KeyClaim[]): SQL => sql`
    insert into ${keys} (${KEY}, fingerprint, event, lapse_date)
    select ${KEY}, fingerprint, event, now() + make_interval(hours => hours) from ${tableOf(claims, true)} order by ${KEY}
    on conflict (${KEY}) do update
      set fingerprint = excluded.fingerprint, event = excluded.event, confirmed = false, lapse_date = excluded.lapse_date
      where ${hasLapsed}
    returning ${FOUND}`;
  const select = (claims: readonly KeyClaim[]): SQL => sql`select ${FOUND} from ${keys} where ${isAmong(claims)}`;

  return {
    async bind(claims) {
      const found = new Map<string, KeyedEvent>();
      let open = [...new Map(claims.toReversed().map((claim) => [nameOf(claim), claim])).values()];
      // A third round is for a key that lapses, and is forgotten, between the first two.
      for (let round = 0; open.length > 0; round++) {
        const statement = round % 2 === 0 ? insert(open) : select(open);
        for (const row of await run((db) => db.execute<Found>(statement))) {
          found.set(`${row.publication_id} ${row.key}`, row);
        }
        open = open.filter((claim) => !found.has(nameOf(claim)));
      }
      return new Map(claims.map((claim) => [claim, found.get(nameOf(claim)) as KeyedEvent]));
    },

    async confirm(claims) {
      if (claims.length === 0) return;
      const locked = sql`select ${KEY} from ${keys} where ${isAmong(claims)} order by ${KEY} for update`;
      await run((db) => db.execute(sql`update ${keys} set confirmed = true where (${KEY}) in (${locked})`));
    },

    forgetLapsed: () =>
      run(async (db) => {
        for (let count = ROWS_PER_STEP; count === ROWS_PER_STEP; ) {
          const step = db
            .select({ row: sql`ctid` })
            .from(keys)
            .where(hasLapsed)
            .limit(ROWS_PER_STEP)
            .for('update', { skipLocked: true });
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
