import { and, desc, eq, getTableColumns, ne, type SQL, sql } from 'drizzle-orm';
import { toSnakeCase } from 'drizzle-orm/casing';
import type { Entry, EntryKind } from '../domain/catalog.js';
import type { Namespace } from '../domain/namespace.js';
import { ifGiven, type OneOf } from '../engines/postgres/conditions.js';
import type { Queries } from '../engines/postgres/database.js';
import { lockCatalog } from '../engines/postgres/locks.js';
import { catalogEntries } from '../engines/postgres/tables.js';

export const CATALOG_CHANNEL = 'postrider_catalog';

export type CatalogRow = typeof catalogEntries.$inferSelect;
type RowChange = Partial<Omit<CatalogRow, 'id' | 'revision'>>;

/** Without the secrets that are encrypted. */
export function entryOf(row: CatalogRow): Entry {
  const { id, tenant, namespace, kind, code, revision, eventTypeId, startPosition, startPositions, fields } = row;
  if (fields === null) throw new Error(`The catalog entry ${id} has been deleted`);
  const streamCode =
    row.streamCode ?? ('eventTypeCode' in fields ? fields.eventTypeCode : kind === 'eventType' ? code : null);
  const stream = streamCode === null ? null : { tenant, namespace, id: row.streamId ?? eventTypeId, code: streamCode };
  const { customerId } = row;
  return {
    id,
    tenant,
    namespace,
    kind,
    code,
    revision,
    eventTypeId,
    stream,
    startPosition,
    startPositions,
    customerId,
    fields,
  };
}

/** True of the subscriptions that have `eventTypeCodes`. */
export const HAS_TYPE_LIST = sql`kind = 'subscription' and event_type_id = id`;

/** Written once, since every catalog change reads several rows, and Drizzle's builder takes longer than Postgres does. */
const SELECT_ROWS = sql.raw(
  `select ${Object.keys(getTableColumns(catalogEntries)).map((key) => `${toSnakeCase(key)} as "${key}"`)} from catalog_entries`,
);

async function selectRows(db: Queries, clauses: SQL): Promise<CatalogRow[]> {
  const rows = await db.execute<CatalogRow>(sql`${SELECT_ROWS} ${clauses}`);
  return rows.map((row) =>
    Object.assign(row, { revision: Number(row.revision), matchingSince: new Date(row.matchingSince) }),
  );
}

async function firstRow(db: Queries, ...conditions: SQL[]): Promise<CatalogRow | undefined> {
  return (await selectRows(db, sql`where state <> 'deleted' and ${and(...conditions)} limit 1`))[0];
}

function within({ tenant, namespace }: Namespace): SQL[] {
  return [eq(catalogEntries.tenant, tenant), eq(catalogEntries.namespace, namespace)];
}

export function rowById(db: Queries, id: string): Promise<CatalogRow | undefined> {
  return firstRow(db, eq(catalogEntries.id, id));
}

export function rowByCode(db: Queries, at: Namespace, kind: EntryKind, code: string): Promise<CatalogRow | undefined> {
  return firstRow(db, ...within(at), eq(catalogEntries.kind, kind), eq(catalogEntries.code, code));
}

/** For each code, the id of the entry that has it, or had it last. A code that none has had is left out. */
export async function lastIdsOf(db: Queries, at: Namespace, kind: EntryKind, codes: OneOf): Promise<string[]> {
  const rows = await db
    .selectDistinctOn([catalogEntries.code], { id: catalogEntries.id })
    .from(catalogEntries)
    .where(and(...within(at), eq(catalogEntries.kind, kind), ifGiven(catalogEntries.code, codes)))
    .orderBy(catalogEntries.code, desc(catalogEntries.revision));
  return rows.map(({ id }) => id);
}

export function rowByDeadLetterTopic(db: Queries, at: Namespace, topic: string): Promise<CatalogRow | undefined> {
  return firstRow(db, ...within(at), eq(catalogEntries.deadLetterTopic, topic));
}

/** A pattern that matches the event type does not count. */
export async function rowReferringTo(db: Queries, eventType: CatalogRow): Promise<CatalogRow | undefined> {
  return (
    (await firstRow(db, eq(catalogEntries.eventTypeId, eventType.id), ne(catalogEntries.kind, 'eventType'))) ??
    firstRow(db, ...within(eventType), HAS_TYPE_LIST, sql`fields->'eventTypeCodes' ? ${eventType.code}`)
  );
}

export function rowsOfCustomer(db: Queries, customerId: string): Promise<CatalogRow[]> {
  return selectRows(db, sql`where state <> 'deleted' and customer_id = ${customerId}`);
}

export function rowsNewerThan(db: Queries, revision: number): Promise<CatalogRow[]> {
  // It runs twice for each change, and the driver takes one round trip more for a query that has a parameter.
  return selectRows(db, sql`where revision > ${revision} order by revision`.inlineParams());
}

export function unfinishedRows(db: Queries): Promise<CatalogRow[]> {
  return selectRows(db, sql`where state in ('creating', 'deleting') or fields ? 'isReplicationUnsettled'`);
}

// A change gets the next revision, and is announced when it commits. Both need the catalog's lock.
const NEXT_REVISION = sql`(select coalesce(max(revision), 0) + 1 from ${catalogEntries})`;
const ANNOUNCEMENT = { revision: catalogEntries.revision, announced: sql`pg_notify(${CATALOG_CHANNEL}, '')` };

/** Gives the row's revision, or nothing if the dead-letter topic is taken. The caller holds the catalog's lock. */
export async function insertRow(tx: Queries, row: Omit<CatalogRow, 'revision'>): Promise<number | undefined> {
  const { tenant, namespace, deadLetterTopic } = catalogEntries;
  const [inserted] = await tx
    .insert(catalogEntries)
    .values({ ...row, revision: NEXT_REVISION })
    .onConflictDoNothing({ target: [tenant, namespace, deadLetterTopic], where: sql`state <> 'deleted'` })
    .returning(ANNOUNCEMENT);
  return inserted?.revision;
}

/** Gives the row's new revision. */
export async function updateRow(tx: Queries, id: string, change: RowChange): Promise<number> {
  await lockCatalog(tx);
  const [updated] = await tx
    .update(catalogEntries)
    .set({ ...change, revision: NEXT_REVISION })
    .where(eq(catalogEntries.id, id))
    .returning(ANNOUNCEMENT);
  if (!updated) throw new Error(`The catalog has no entry ${id}`);
  return updated.revision;
}
