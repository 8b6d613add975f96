import { and, eq, isNotNull } from 'drizzle-orm';
import { v7 as uuidv7 } from 'uuid';
import { assertRoomFor } from '../access/tenant-rows.js';
import { type EntryKind, type FieldsOf, KIND_NAMES } from '../domain/catalog.js';
import { Refusal } from '../domain/errors.js';
import { type Namespace, namespaceOf } from '../domain/namespace.js';
import { quoted } from '../domain/text.js';
import { deadLetterTopicOf, sourceTopicOf } from '../domain/topic.js';
import type { Queries } from '../engines/postgres/database.js';
import { lockCatalog } from '../engines/postgres/locks.js';
import { events, filterFailures, schemaVersions } from '../engines/postgres/tables.js';
import type { Vault } from '../platform/vault.js';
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

// The changes that must hold against the rest of the catalog. Each runs in a transaction, under the catalog's lock.

/** Events from around a change of channel or filter are left to the consumer: the log cannot know how they will be checked. */
const MATCH_CHANGE_MILLIS = 1_000;

type Fields = FieldsOf[EntryKind];

export interface EntryName extends Namespace {
  readonly kind: EntryKind;
  readonly code: string;
}

/** The entry has changed since the caller read it. */
export class StaleEntryError extends Error {
  override readonly name = 'StaleEntryError';
}

const matchOf = (fields: Fields | null): string =>
  fields && 'channel' in fields ? JSON.stringify([fields.channel, fields.filter]) : '';

async function eventTypeIdOf(tx: Queries, at: Namespace, fields: Fields): Promise<string | undefined> {
  if (!('eventTypeCode' in fields)) return undefined;
  const row = await rowByCode(tx, at, 'eventType', fields.eventTypeCode);
  if (row?.state === 'ready') return row.id;
  throw new Refusal('invalid', `eventTypeCode ${quoted(fields.eventTypeCode)} names no event type. Create that first.`);
}

async function freeDeadLetterTopic(tx: Queries, name: EntryName, fields: Fields): Promise<string | null> {
  const topic = deadLetterTopicOf(name.code, fields);
  if (topic === undefined) return null;
  const owner = await rowByDeadLetterTopic(tx, name, topic);
  if (!owner) return topic;
  throw new Refusal(
    'conflict',
    `code gives the dead-letter topic ${topic}, which belongs to the ${KIND_NAMES[owner.kind]} ${quoted(owner.code)}. Choose another.`,
  );
}

/** Replaces `expected`, or adds the entry when that is undefined. */
export async function writeEntry(
  tx: Queries,
  vault: Vault,
  name: EntryName,
  fields: Fields,
  expected: CatalogRow | undefined,
): Promise<Omit<CatalogRow, 'revision'>> {
  await lockCatalog(tx);
  const current = await rowByCode(tx, name, name.kind, name.code);
  if (current?.revision !== expected?.revision) throw new StaleEntryError();
  const id = current?.id ?? uuidv7();
  const eventTypeId = (await eventTypeIdOf(tx, name, fields)) ?? id;
  await checkTopics(tx, { ...name, id, fields });
  const stored = storedFields(vault, id, fields);

  if (current) {
    const isSameMatch = matchOf(current.fields) === matchOf(fields);
    const matchingSince = isSameMatch ? current.matchingSince : new Date(Date.now() + MATCH_CHANGE_MILLIS);
    await updateRow(tx, id, { ...stored, eventTypeId, matchingSince });
    return { ...current, ...stored, eventTypeId, matchingSince };
  }
  await assertRoomFor(tx, name, name.kind);
  const row = {
    ...{ id, ...namespaceOf(name), kind: name.kind, code: name.code, eventTypeId, ...stored },
    state: name.kind === 'publication' && !sourceTopicOf(name, fields) ? ('ready' as const) : ('creating' as const),
    deadLetterTopic: await freeDeadLetterTopic(tx, name, fields),
    matchingSince: new Date(),
  };
  await insertRow(tx, row);
  return row;
}

export async function markDeleting(tx: Queries, id: string): Promise<void> {
  await lockCatalog(tx);
  const row = await rowById(tx, id);
  if (row?.state !== 'ready') return;
  const referrer = row.kind === 'eventType' && (await rowReferringTo(tx, id));
  if (referrer) {
    const which = `${KIND_NAMES[referrer.kind]} ${quoted(referrer.code)}`;
    throw new Refusal('conflict', `The ${which} refers to this event type. Delete that first.`);
  }
  await updateRow(tx, id, { state: 'deleting' });
}

/** The last step of a deletion. With the entry go its schemas, its scheduled events and its filter's failures. */
export async function markDeleted(tx: Queries, id: string): Promise<void> {
  await tx.delete(schemaVersions).where(eq(schemaVersions.eventTypeId, id));
  await tx.delete(events).where(and(isNotNull(events.schedule), eq(events.eventTypeId, id)));
  await tx.delete(filterFailures).where(eq(filterFailures.subscriptionId, id));
  await updateRow(tx, id, { state: 'deleted', fields: null, sealedSecrets: null });
}
