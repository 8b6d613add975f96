import { and, eq, inArray, ne, sql } from 'drizzle-orm';
import { v7 as uuidv7 } from 'uuid';
import { type Level, levelAbove, levelName } from '../domain/access.js';
import { type EntryKind, KIND_NAMES } from '../domain/catalog.js';
import { Refusal } from '../domain/errors.js';
import { namespaceOf } from '../domain/namespace.js';
import type { Space, SpaceFields } from '../domain/tenant.js';
import { quoted } from '../domain/text.js';
import { apiKeys, grants, quotaUsage, spaces } from '../engines/postgres/access-tables.js';
import { isIn, isWithin } from '../engines/postgres/conditions.js';
import type { Queries } from '../engines/postgres/database.js';
import {
  attempts,
  catalogEntries,
  deliveries,
  events,
  idempotencyKeys,
  replays,
  retentionMarks,
  tallies,
} from '../engines/postgres/tables.js';

// What is checked here stays true, because the callers hold the catalog's lock.

const ROWS_PER_STEP = 2_000;
const QUOTA_OF = { eventType: 'maxEventTypes', subscription: 'maxSubscriptions' } as const;
const isLive = ne(catalogEntries.state, 'deleted');

export type SpaceRow = typeof spaces.$inferSelect;

export function noSuchSpace(level: Level): Refusal {
  return new Refusal('notFound', `There is no such thing as ${levelName(level)}. See /tenants.`);
}

export async function spaceRow(db: Queries, level: Level): Promise<SpaceRow | undefined> {
  return (await db.select().from(spaces).where(isIn(spaces, level)))[0];
}

export function deletingSpaces(db: Queries): Promise<SpaceRow[]> {
  return db.select().from(spaces).where(eq(spaces.deleting, true));
}

/** Undefined for the broker, which has no row. */
export async function requireSpace(tx: Queries, level: Level): Promise<Space | undefined> {
  if (level.tenant === '') return undefined;
  const row = await spaceRow(tx, level);
  if (!row || row.deleting) throw noSuchSpace(level);
  return row;
}

export async function assertRoomFor(tx: Queries, at: Level, kind: EntryKind): Promise<void> {
  for (const level of [at, levelAbove(at)]) {
    const space = await requireSpace(tx, level);
    const quota = kind === 'publication' ? undefined : QUOTA_OF[kind];
    const most = quota && space?.[quota];
    if (most == null) continue;
    if (
      (await tx.$count(catalogEntries, and(isWithin(catalogEntries, level), eq(catalogEntries.kind, kind), isLive))) >=
      most
    ) {
      throw new Refusal(
        'conflict',
        `${quota} is ${most} in ${levelName(level)}. Delete one, or ask an admin above it for more.`,
      );
    }
  }
}

export async function writeSpace(tx: Queries, level: Level, fields: SpaceFields): Promise<void> {
  await requireSpace(tx, levelAbove(level));
  await tx
    .insert(spaces)
    .values({ id: uuidv7(), ...namespaceOf(level), ...fields })
    .onConflictDoUpdate({ target: [spaces.tenant, spaces.namespace], set: fields });
}

/** Its keys and grants go at once. */
export async function markSpaceDeleting(tx: Queries, level: Level): Promise<void> {
  await requireSpace(tx, level);
  const [inner] = await tx
    .select()
    .from(spaces)
    .where(and(isWithin(spaces, level), ne(spaces.namespace, level.namespace)))
    .limit(1);
  const [entry] = await tx
    .select()
    .from(catalogEntries)
    .where(and(isIn(catalogEntries, level), isLive))
    .limit(1);
  const held = (inner && levelName(inner)) ?? (entry && `the ${KIND_NAMES[entry.kind]} ${quoted(entry.code)}`);
  if (held) throw new Refusal('conflict', `It still holds ${held}. Delete that first.`);
  await tx.update(spaces).set({ deleting: true }).where(isIn(spaces, level));
  for (const table of [apiKeys, grants]) await tx.delete(table).where(isIn(table, level));
}

/** Deletes some of a namespace's log. True when none is left. */
export async function purgeSome(tx: Queries, level: Level): Promise<boolean> {
  // Tallies come after deliveries, whose deletion adds some.
  for (const table of [attempts, deliveries, events, replays, idempotencyKeys, tallies]) {
    const step = tx.select({ row: sql`ctid` }).from(table).where(isIn(table, level)).limit(ROWS_PER_STEP);
    if ((await tx.delete(table).where(sql`ctid = any(array${step})`)).count > 0) return false;
  }
  return true;
}

export async function deleteSpaceRow(tx: Queries, space: Space): Promise<void> {
  const formerEntries = tx.select({ id: catalogEntries.id }).from(catalogEntries).where(isIn(catalogEntries, space));
  await tx.delete(retentionMarks).where(inArray(retentionMarks.entryId, formerEntries));
  await tx.delete(quotaUsage).where(eq(quotaUsage.spaceId, space.id));
  await tx.delete(spaces).where(eq(spaces.id, space.id));
}
