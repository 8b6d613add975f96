import { and, eq, ne, type SQL, sql } from 'drizzle-orm';
import type { Stream } from '../domain/catalog.js';
import { Refusal } from '../domain/errors.js';
import { type Namespace, namespaceOf } from '../domain/namespace.js';
import type { Position } from '../domain/position.js';
import { quoted } from '../domain/text.js';
import { isPattern, type TypeChoice, takesEventType, typePatternsOf } from '../domain/type-patterns.js';
import { isIn } from '../engines/postgres/conditions.js';
import { topics } from '../engines/postgres/consumer-tables.js';
import type { Queries } from '../engines/postgres/database.js';
import { catalogEntries, type EntryState } from '../engines/postgres/tables.js';

// Event types and their streams as Postgres has them, for the changes that cannot go by the catalog in memory.

export interface TypeRow {
  readonly id: string;
  readonly code: string;
  readonly state: EntryState;
  readonly forCustomers: boolean;
  readonly stream: Stream;
  /** Of the stream's router. Null until the topic has been taken over from format 1. */
  readonly position: Position | null;
}

const { id, kind, code, state } = catalogEntries;
const streamId = sql<string>`coalesce(${catalogEntries.streamId}, ${id})`;
const streamCode = sql<string>`coalesce(${catalogEntries.streamCode}, ${code})`;
const forCustomers = sql<boolean>`${catalogEntries.fields} ? 'forCustomers'`;

export async function typeRows(db: Queries, at: Namespace, condition?: SQL): Promise<TypeRow[]> {
  const rows = await db
    .select({ id, code, state, forCustomers, stream: { id: streamId, code: streamCode }, position: topics.position })
    .from(catalogEntries)
    .leftJoin(topics, eq(topics.streamId, streamId))
    .where(and(isIn(catalogEntries, at), eq(kind, 'eventType'), ne(state, 'deleted'), condition));
  return rows.map((row) => ({ ...row, stream: { ...namespaceOf(at), ...row.stream } }));
}

export const isReady = ({ state }: TypeRow): boolean => state === 'ready';

/** Also those that are being created or deleted. */
export const typesInStream = (db: Queries, at: Namespace, name: string): Promise<TypeRow[]> =>
  typeRows(db, at, eq(streamCode, name));

/** The event types that a subscription or a publication names or matches now. */
export async function typesTakenBy(db: Queries, at: Namespace, choice: TypeChoice): Promise<TypeRow[]> {
  const rows = await typeRows(db, at, choice.eventTypeCode === null ? undefined : eq(code, choice.eventTypeCode));
  return rows.filter((row) => isReady(row) && takesEventType(choice, row));
}

/**
 * A customer's subscription keeps the types that it named `before`, also those that are no longer for customers. The
 * refusal is the same for an internal type as for an unknown one, since a customer may read it.
 */
export function assertTypesExist(choice: TypeChoice, taken: readonly TypeRow[], before?: TypeChoice): void {
  const kept = before?.customerCode ? typePatternsOf(before) : [];
  const named = choice.eventTypeCodes?.filter((each) => !isPattern(each)) ?? [choice.eventTypeCode ?? ''];
  const missing = named.find((each) => !kept.includes(each) && !taken.some((row) => row.code === each));
  if (missing === undefined) return;
  const field = choice.eventTypeCodes ? 'eventTypeCodes:' : 'eventTypeCode';
  const problem = choice.customerCode ? ' that is for customers. Choose one that is.' : '. Create that first.';
  throw new Refusal('invalid', `${field} ${quoted(missing)} names no event type${problem}`);
}
