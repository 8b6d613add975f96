import type { EntryKind, FieldsOf } from './catalog.js';
import { deadLetterTopicName } from './code.js';
import { type Namespace, namespacePath } from './namespace.js';
import { takesType } from './type-patterns.js';

// The Pulsar topics of other programs: a publication's source, and a subscription's sink.

const PART = '[A-Za-z0-9][\\w.=-]*';
const TOPIC = new RegExp(`^(?:(?:persistent://)?(${PART}/${PART})/)?(${PART})$`);

export function topicIn(at: Namespace, name: string): string {
  return `persistent://${namespacePath(at)}/${name}`;
}

/** A bare name is a topic of the entry's own namespace. */
export function fullTopicName(at: Namespace, written: string): string {
  const [, path = namespacePath(at), name] = TOPIC.exec(written) ?? [];
  return `persistent://${path}/${name}`;
}

/** Why it cannot be a source or a sink, as the end of a sentence that begins with the field. */
export function topicProblem(written: string): string | undefined {
  const [, path, name] = TOPIC.exec(written) ?? [];
  if (name === undefined) return 'must be a name of A-Z a-z 0-9 . _ = -, or persistent://tenant/namespace/name';
  if (name.includes('-partition-')) return 'is one partition. Name the whole topic';
  if (name.endsWith('_AppDLQ')) return "is one of Postrider's dead-letter topics. Name another";
  const isPulsars = path?.startsWith('pulsar/') || name.endsWith('__transaction_pending_ack');
  return isPulsars ? "is one of Pulsar's own topics. Name another" : undefined;
}

type Fields = FieldsOf[EntryKind];

export function sourceTopicOf(at: Namespace, fields: Fields | null | undefined): string | undefined {
  return fields && 'source' in fields && fields.source?.type === 'pulsar'
    ? fullTopicName(at, fields.source.topic)
    : undefined;
}

export function sinkTopicOf(at: Namespace, fields: Fields | null | undefined): string | undefined {
  return fields && 'topic' in fields && fields.topic !== null ? fullTopicName(at, fields.topic) : undefined;
}

export function foreignTopicOf(at: Namespace, fields: Fields | null | undefined): string | undefined {
  return sourceTopicOf(at, fields) ?? sinkTopicOf(at, fields);
}

/** Within the entry's namespace. Subscriptions of one event type have one, and publications that read a topic. */
export function deadLetterTopicOf(code: string, fields: Fields): string | undefined {
  if ('topic' in fields && fields.eventTypeCode !== null) return deadLetterTopicName(fields.eventTypeCode, code);
  if ('source' in fields && fields.source?.type === 'pulsar')
    return deadLetterTopicName(fields.eventTypeCode, `${code}_source`);
  return undefined;
}

type Flowing = Namespace & { readonly fields: Fields | null };

/** Whether the events that `entry` passes on reach `next`: through a sink's topic, or through a source's event type. */
function feeds(entry: Flowing, next: Flowing): boolean {
  const [{ fields }, sink] = [entry, sinkTopicOf(entry, entry.fields)];
  if (sink) return sink === sourceTopicOf(next, next.fields);
  if (!fields || !('source' in fields) || !next.fields || !('topic' in next.fields)) return false;
  return namespacePath(entry) === namespacePath(next) && takesType(next.fields, fields.eventTypeCode);
}

/** Whether a source or a sink would get its own events back, by way of the others. */
export function closesLoop(others: readonly Flowing[], entry: Flowing): boolean {
  const reached = new Set(others.filter((other) => feeds(entry, other)));
  for (const from of reached) for (const other of others) if (feeds(from, other)) reached.add(other);
  return [...reached].some((last) => feeds(last, entry));
}
