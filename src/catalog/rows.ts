import { and, asc, desc, eq, gt, inArray, ne, or, type SQL, sql } from 'drizzle-orm';
import type { Entry, EntryKind } from '../domain/catalog.js';
import type { Namespace } from '../domain/namespace.js';
import type { Queries } from '../engines/postgres/database.js';
import { CATALOG_LOCK } from '../engines/postgres/locks.js';
import { catalogEntries, type EntryState } from '../engines/postgres/tables.js';

export const CATALOG_CHANNEL = 'postrider_catalog';

export type CatalogRow = typeof catalogEntries.$inferSelect;
type RowChange = Partial<Omit<CatalogRow, 'id' | 'revision'>>;

const UNSETTLED: EntryState[] = ['creating', 'deleting'];
const exists = ne(catalogEntries.state, 'deleted');

/** Without the secrets that are encrypted. */
export function entryOf(row: Omit<CatalogRow, 'revision'>): Entry {
  const { id, tenant, namespace, kind, code, eventTypeId, startPosition, fields } = row;
  if (fields === null) throw new Error(`The catalog entry ${id} has been deleted`);
  return { id, tenant, namespace, kind, code, eventTypeId, startPosition, fields };
}

async function firstRow(db: Queries, ...conditions: SQL[]): Promise<CatalogRow | undefined> {
  const [row] = await db
    .select()
    .from(catalogEntries)
    .where(and(exists, ...conditions))
    .limit(1);
  return row;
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

/** The id of the entry that has the code, or had it last. */
export async function lastIdOf(db: Queries, at: Namespace, kind: EntryKind, code: string): Promise<string | null> {
  const [row] = await db
    .select({ id: catalogEntries.id })
    .from(catalogEntries)
    .where(and(...within(at), eq(catalogEntries.kind, kind), eq(catalogEntries.code, code)))
    .orderBy(desc(catalogEntries.revision))
    .limit(1);
  return row?.id ?? null;
}

export function rowByDeadLetterTopic(db: Queries, at: Namespace, topic: string): Promise<CatalogRow | undefined> {
  return firstRow(db, ...within(at), eq(catalogEntries.deadLetterTopic, topic));
}

export function rowReferringTo(db: Queries, eventTypeId: string): Promise<CatalogRow | undefined> {
  return firstRow(db, eq(catalogEntries.eventTypeId, eventTypeId), ne(catalogEntries.kind, 'eventType'));
}

export function rowsNewerThan(db: Queries, revision: number): Promise<CatalogRow[]> {
  return db
    .select()
    .from(catalogEntries)
    .where(gt(catalogEntries.revision, revision))
    .orderBy(asc(catalogEntries.revision));
}

export function unsettledRows(db: Queries): Promise<CatalogRow[]> {
  return db
    .select()
    .from(catalogEntries)
    .where(or(inArray(catalogEntries.state, UNSETTLED), sql`fields ? 'isReplicationUnsettled'`));
}

/** Takes the catalog's lock, announces a change for the commit, and gives the revision that the change gets. */
async function nextRevision(tx: Queries): Promise<SQL> {
  await tx.execute(sql`select ${CATALOG_LOCK}, pg_notify(${CATALOG_CHANNEL}, '')`);
  return sql`(select coalesce(max(revision), 0) + 1 from ${catalogEntries})`;
}

export async function insertRow(tx: Queries, row: Omit<CatalogRow, 'revision'>): Promise<void> {
  await tx.insert(catalogEntries).values({ ...row, revision: await nextRevision(tx) });
}

export async function updateRow(tx: Queries, id: string, change: RowChange): Promise<void> {
  const revision = await nextRevision(tx);
  await tx
    .update(catalogEntries)
    .set({ ...change, revision })
    .where(eq(catalogEntries.id, id));
}
