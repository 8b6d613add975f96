import type { Entry, Publication, Stream, Subscription } from '../../domain/catalog.js';
import { deadLetterTopicName, streamDeadLetterTopicName } from '../../domain/code.js';
import { deadLetterTopicOf, topicIn } from '../../domain/topic.js';

// Postrider's own subscriptions begin with "_", which no code can.

/** On each stream's topic: the router reads it. */
export const LOG_SUBSCRIPTION = '_log';
/** On each dead-letter topic. Nothing reads it: Pulsar drops the messages of a topic that has no subscription. */
export const KEEP_SUBSCRIPTION = '_keep';
/** On a source's topic, which publications of several namespaces may read. */
export const sourceSubscription = ({ id }: Publication): string => `_source-${id}`;

export const streamTopic = (stream: Stream): string => topicIn(stream, stream.code);

export const streamDeadLetterTopic = (stream: Stream): string =>
  topicIn(stream, streamDeadLetterTopicName(stream.code));

/** With `eventTypeCodes`, a subscription has one for each event type. */
export function deadLetterTopicFor(subscription: Subscription, eventTypeCode: string): string {
  const { code, fields } = subscription;
  return topicIn(subscription, deadLetterTopicName(fields.eventTypeCode ?? eventTypeCode, code));
}

/** Of a subscription of one event type, or of a publication that reads a topic. */
export function deadLetterTopic(entry: Entry<'subscription' | 'publication'>): string {
  const name = deadLetterTopicOf(entry.code, entry.fields);
  if (name === undefined) throw new Error(`${entry.code} has no dead-letter topic`);
  return topicIn(entry, name);
}
