import { and, ne, sql } from 'drizzle-orm';
import type { EntryKind, FieldsOf } from '../domain/catalog.js';
import { Refusal } from '../domain/errors.js';
import type { Namespace } from '../domain/namespace.js';
import { quoted } from '../domain/text.js';
import { closesLoop, flowOf, foreignTopicOf, topicIn } from '../domain/topic.js';
import type { Queries } from '../engines/postgres/database.js';
import { catalogEntries } from '../engines/postgres/tables.js';
import { rowByCode } from './rows.js';

interface Written extends Namespace {
  readonly id: string;
  readonly kind: EntryKind;
  readonly code: string;
  readonly fields: FieldsOf[EntryKind];
}

/** Keeps sources and sinks off the topics of event types, and out of loops. To be called under the catalog's lock. */
export async function checkTopics(tx: Queries, entry: Written): Promise<void> {
  const topic = foreignTopicOf(entry, entry.fields);
  if (topic === undefined && entry.kind !== 'eventType') return;
  const hasTopic = sql`coalesce(fields->>'topic', fields->'source'->>'topic') is not null`;
  const others = await tx
    .select()
    .from(catalogEntries)
    .where(and(hasTopic, ne(catalogEntries.id, entry.id)));

  if (topic === undefined) {
    if (!others.some((other) => foreignTopicOf(other, other.fields) === topicIn(entry, entry.code))) return;
    throw new Refusal(
      'conflict',
      `code ${quoted(entry.code)} names a topic that is a source or a sink. Choose another.`,
    );
  }
  const field = entry.kind === 'publication' ? 'source.topic' : 'topic';
  const [tenant = '', namespace = '', name = ''] = topic.split('/').slice(2);
  if (await rowByCode(tx, { tenant, namespace }, 'eventType', name)) {
    throw new Refusal('conflict', `${field} belongs to an event type. Use a topic of its own, as a sink and a source.`);
  }
  const flow = flowOf(entry, entry.fields);
  const flows = others.map((other) => flowOf(other, other.fields)).filter((each) => each !== undefined);
  if (flow && closesLoop(flows, flow)) {
    throw new Refusal('conflict', `${field} closes a loop: each event would come back through ${topic}, for ever.`);
  }
}
