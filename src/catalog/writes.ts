import { and, eq, isNotNull } from 'drizzle-orm';
import { v7 as uuidv7 } from 'uuid';
import { assertRoomFor } from '../access/tenant-rows.js';
import { type EntryKind, type FieldsOf, hasSameMatch, isSubscription, KIND_NAMES } from '../domain/catalog.js';
import { Refusal } from '../domain/errors.js';
import { type Namespace, namespaceOf } from '../domain/namespace.js';
import { quoted } from '../domain/text.js';
import { deadLetterTopicOf } from '../domain/topic.js';
import { bookmarks, topics, unreadableMessages } from '../engines/postgres/consumer-tables.js';
import type { Queries } from '../engines/postgres/database.js';
import { lockCatalog } from '../engines/postgres/locks.js';
import { events, filterFailures, schemaVersions } from '../engines/postgres/tables.js';
import type { Vault } from '../platform/vault.js';
import { moveBookmark, type Start } from './positions.js';
import {
  type CatalogRow,
  insertRow,
  rowByCode,
  rowByDeadLetterTopic,
  rowById,
  rowReferringTo,
  updateRow,
} from './rows.js';
import { storedFields } from './stored-secrets.js';
import { checkTopics } from './topic-checks.js';
import { ownsTopics } from './topics.js';

// The changes that must hold against the rest of the catalog. Each runs in a transaction, under the catalog's lock.

type Fields = FieldsOf[EntryKind];

export interface EntryName extends Namespace {
  readonly kind: EntryKind;
  readonly code: string;
}

/** The entry has changed since the caller read it. */
export class StaleEntryError extends Error {
  override readonly name = 'StaleEntryError';
}

function eventTypeIdOf(fields: Fields, row: CatalogRow | undefined): string | undefined {
  if (!('eventTypeCode' in fields)) return undefined;
  if (row?.state === 'ready') return row.id;
  throw new Refusal('invalid', `eventTypeCode ${quoted(fields.eventTypeCode)} names no event type. Create that first.`);
}

async function topicTaken(tx: Queries, at: Namespace, topic: string): Promise<Refusal> {
  const owner = await rowByDeadLetterTopic(tx, at, topic);
  const whose = owner ? `the ${KIND_NAMES[owner.kind]} ${quoted(owner.code)}` : 'another entry';
  return new Refusal(
    'conflict',
    `code gives the dead-letter topic ${topic}, which belongs to ${whose}. Choose another.`,
  );
}

export interface Write {
  readonly fields: Fields;
  /** The row that it replaces. Undefined for a new entry. */
  readonly expected: CatalogRow | undefined;
  /** Of a new subscription. */
  readonly start?: Start;
}

export async function writeEntry(
  tx: Queries,
  vault: Vault,
  name: EntryName,
  { fields, expected, start }: Write,
): Promise<CatalogRow> {
  const deadLetterTopic = deadLetterTopicOf(name.code, fields) ?? null;
  await lockCatalog(tx);
  // Every other change waits for this one, so its reads share one round trip.
  const [current, eventType] = await Promise.all([
    rowByCode(tx, name, name.kind, name.code),
    'eventTypeCode' in fields ? rowByCode(tx, name, 'eventType', fields.eventTypeCode) : undefined,
  ]);
  if (current?.revision !== expected?.revision) throw new StaleEntryError();
  const id = current?.id ?? uuidv7();
  const eventTypeId = eventTypeIdOf(fields, eventType) ?? id;
  if (start && start.eventTypeId !== eventTypeId) throw new StaleEntryError();
  await checkTopics(tx, { ...name, id, fields });
  const stored = storedFields(vault, id, fields);

  if (current) {
    const matchingSince = hasSameMatch(current.fields, fields) ? current.matchingSince : new Date();
    const revision = await updateRow(tx, id, { ...stored, eventTypeId, matchingSince });
    if (isSubscription(current.fields) && isSubscription(fields))
      await moveBookmark(tx, current, current.fields, fields);
    return { ...current, ...stored, eventTypeId, matchingSince, revision };
  }
  await assertRoomFor(tx, name, name.kind);
  const entry = { id, ...namespaceOf(name), kind: name.kind, code: name.code, eventTypeId, ...stored };
  const startPosition = start?.position ?? null;
  const row = {
    ...{ ...entry, startPosition, hasFormerCursor: name.kind === 'subscription' && startPosition === null },
    state: ownsTopics({ ...entry, startPosition, fields, revision: 0 }) ? ('creating' as const) : ('ready' as const),
    deadLetterTopic,
    matchingSince: new Date(),
  };
  // The unique index finds a taken topic. A query for it scans the namespace while a new catalog has no statistics.
  const revision = await insertRow(tx, row);
  if (revision === undefined) throw await topicTaken(tx, name, deadLetterTopic ?? '');
  if (isSubscription(fields) && fields.paused) await moveBookmark(tx, row, { ...fields, paused: false }, fields);
  return { ...row, revision };
}

/** `check` gets the row as it is under the lock. */
export async function markDeleting(tx: Queries, id: string, check: (row: CatalogRow) => void): Promise<void> {
  await lockCatalog(tx);
  const row = await rowById(tx, id);
  if (row?.state !== 'ready') return;
  check(row);
  const referrer = row.kind === 'eventType' && (await rowReferringTo(tx, id));
  if (referrer) {
    const which = `${KIND_NAMES[referrer.kind]} ${quoted(referrer.code)}`;
    throw new Refusal('conflict', `The ${which} refers to this event type. Delete that first.`);
  }
  await updateRow(tx, id, { state: 'deleting' });
}

/** The last step of a deletion. With the entry goes all that is kept for it outside the log. */
export async function markDeleted(tx: Queries, id: string): Promise<void> {
  await tx.delete(schemaVersions).where(eq(schemaVersions.eventTypeId, id));
  await tx.delete(events).where(and(isNotNull(events.schedule), eq(events.eventTypeId, id)));
  await tx.delete(filterFailures).where(eq(filterFailures.subscriptionId, id));
  await tx.delete(bookmarks).where(eq(bookmarks.subscriptionId, id));
  await tx.delete(topics).where(eq(topics.eventTypeId, id));
  await tx.delete(unreadableMessages).where(eq(unreadableMessages.eventTypeId, id));
  await updateRow(tx, id, { state: 'deleted', fields: null, sealedSecrets: null });
}
