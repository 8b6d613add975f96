import { and, ne, sql } from 'drizzle-orm';
import { type Entry, isKind, isSubscription, KIND_NAMES, type Subscription } from '../domain/catalog.js';
import { codesInDeadLetterTopic, deadLetterTopicName } from '../domain/code.js';
import { Refusal } from '../domain/errors.js';
import { type Namespace, namespacePath } from '../domain/namespace.js';
import { quoted } from '../domain/text.js';
import { deadLetterTopicOf, topicIn } from '../domain/topic.js';
import { takesType } from '../domain/type-patterns.js';
import { isIn } from '../engines/postgres/conditions.js';
import type { Queries } from '../engines/postgres/database.js';
import { catalogEntries } from '../engines/postgres/tables.js';
import type { PulsarAdmin } from '../engines/pulsar/admin.js';
import { HAS_TYPE_LIST, lastIdsOf } from './rows.js';
import { type TypeRow, typeRows } from './stream-rows.js';

// A dead-letter topic is named after two codes, and must have one owner. A unique index sees to that for the entries
// that have one such topic. A subscription with `eventTypeCodes` has one for each of its types, and is checked here.

type Owner = Pick<Entry, 'id' | 'kind' | 'code'>;

/** A name, and the entry that is to have it. */
interface Claim {
  readonly name: string;
  readonly ownerId: string;
}

const { id, kind, code, state, deadLetterTopic } = catalogEntries;
const isLiveIn = (at: Namespace) => and(isIn(catalogEntries, at), ne(state, 'deleted'));
const texts = (values: readonly string[]) =>
  sql`array(select json_array_elements_text(${JSON.stringify(values)}::text::json))`;

export function topicTaken(topic: string, owner: Omit<Owner, 'id'> | undefined, field = 'code'): Refusal {
  const whose = owner ? `the ${KIND_NAMES[owner.kind]} ${quoted(owner.code)}` : 'another entry';
  return new Refusal(
    'conflict',
    `${field} gives the dead-letter topic ${topic}, which belongs to ${whose}. Choose another.`,
  );
}

/** For each claim the other entry that has the name, if there is one. */
async function rivalsOf(db: Queries, at: Namespace, claims: readonly Claim[]): Promise<(Owner | undefined)[]> {
  const names = claims.map(({ name }) => name);
  const codes = names.flatMap(codesInDeadLetterTopic).map(({ subscriptionCode }) => subscriptionCode);
  const select = () =>
    db.select({ id, kind, code, deadLetterTopic, fields: catalogEntries.fields }).from(catalogEntries);
  const single = await select().where(and(isLiveIn(at), sql`${deadLetterTopic} = any(${texts(names)})`));
  const listing = await select().where(and(isLiveIn(at), HAS_TYPE_LIST, sql`${code} = any(${texts(codes)})`));
  const typeCodes = new Set(listing.length > 0 ? (await typeRows(db, at)).map((row) => row.code) : []);
  const byName = new Map(single.map((row) => [row.deadLetterTopic, row]));
  const byCode = new Map(listing.map((row) => [row.code, row]));

  return claims.map(({ name, ownerId }) => {
    const owners = codesInDeadLetterTopic(name).flatMap(({ eventTypeCode, subscriptionCode }) => {
      const row = byCode.get(subscriptionCode);
      const isTaken = row && isSubscription(row.fields) && takesType(row.fields, eventTypeCode);
      return isTaken && typeCodes.has(eventTypeCode) ? row : [];
    });
    return [byName.get(name), ...owners].find((owner) => owner && owner.id !== ownerId);
  });
}

async function claimsOf(tx: Queries, entry: Entry, taken: readonly TypeRow[]): Promise<Claim[]> {
  if (isKind(entry, 'eventType')) {
    const rows = await tx
      .select({ id, code, list: sql<string[]>`fields->'eventTypeCodes'` })
      .from(catalogEntries)
      .where(and(isLiveIn(entry), HAS_TYPE_LIST));
    return rows
      .filter(({ list }) => takesType({ eventTypeCode: null, eventTypeCodes: list }, entry.code))
      .map((row) => ({ name: deadLetterTopicName(entry.code, row.code), ownerId: row.id }));
  }
  if (!entry.stream)
    return taken.map((type) => ({ name: deadLetterTopicName(type.code, entry.code), ownerId: entry.id }));
  // A name that only one pair of codes gives can clash with no other subscription's.
  const name = deadLetterTopicOf(entry.code, entry.fields);
  return name && codesInDeadLetterTopic(name).length > 1 ? [{ name, ownerId: entry.id }] : [];
}

/** `taken` are the event types that the entry takes. To be called under the catalog's lock. */
export async function checkDeadLetterTopics(tx: Queries, entry: Entry, taken: readonly TypeRow[]): Promise<void> {
  const claims = await claimsOf(tx, entry, taken);
  const rivals = claims.length > 0 ? await rivalsOf(tx, entry, claims) : [];
  const clash = claims[rivals.findIndex(Boolean)];
  if (clash) throw topicTaken(clash.name, rivals.find(Boolean), entry.stream ? 'code' : 'code with eventTypeCodes');
}

/** The topics that Pulsar has for a subscription with `eventTypeCodes`, also those of the types that it took earlier. */
export async function existingDeadLetterTopics(
  db: Queries,
  admin: PulsarAdmin,
  subscription: Subscription,
): Promise<string[]> {
  const found = (await admin.topics(namespacePath(subscription))).flatMap((topic) => {
    const name = topic.slice(topicIn(subscription, '').length);
    const codes = codesInDeadLetterTopic(name).find(({ subscriptionCode }) => subscriptionCode === subscription.code);
    return codes ? { name, ownerId: subscription.id, eventTypeCode: codes.eventTypeCode } : [];
  });
  const rivals = await rivalsOf(db, subscription, found);
  const own: string[] = [];
  for (const [index, { name, eventTypeCode }] of found.entries()) {
    if (rivals[index] || (await lastIdsOf(db, subscription, 'eventType', eventTypeCode)).length === 0) continue;
    own.push(topicIn(subscription, name));
  }
  return own;
}
