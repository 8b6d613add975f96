import type { Entry, Publication } from '../../domain/catalog.js';
import type { Namespace } from '../../domain/namespace.js';
import { deadLetterTopicOf, topicIn } from '../../domain/topic.js';

// Postrider's own subscriptions begin with "_", which no code can.

/** On each event type's topic: the router reads it. */
export const LOG_SUBSCRIPTION = '_log';
/** On each dead-letter topic. Nothing reads it: Pulsar drops the messages of a topic that has no subscription. */
export const KEEP_SUBSCRIPTION = '_keep';
/** On a source's topic, which publications of several namespaces may read. */
export const sourceSubscription = ({ id }: Publication): string => `_source-${id}`;

export function eventTopic(at: Namespace, eventTypeCode: string): string {
  return topicIn(at, eventTypeCode);
}

/** Of a subscription, or of a publication that reads a topic. */
export function deadLetterTopic(entry: Entry<'subscription' | 'publication'>): string {
  const name = deadLetterTopicOf(entry.code, entry.fields);
  if (name === undefined) throw new Error(`${entry.code} has no dead-letter topic`);
  return topicIn(entry, name);
}
