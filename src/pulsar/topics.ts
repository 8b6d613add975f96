import type { Subscription } from '../domain/catalog.js';
import { deadLetterTopicName } from '../domain/code.js';
import { type Namespace, namespacePath } from '../domain/namespace.js';

// Postrider's own subscriptions begin with "_", which no code can.

/** On each event type's topic: carries its events to the log. */
export const LOG_SUBSCRIPTION = '_log';
/** On each dead-letter topic. Nothing reads it: Pulsar drops the messages of a topic that has no subscription. */
export const KEEP_SUBSCRIPTION = '_keep';

function topic(at: Namespace, name: string): string {
  return `persistent://${namespacePath(at)}/${name}`;
}

export function eventTopic(at: Namespace, eventTypeCode: string): string {
  return topic(at, eventTypeCode);
}

export function deadLetterTopic(subscription: Subscription): string {
  return topic(subscription, deadLetterTopicName(subscription.fields.eventTypeCode, subscription.code));
}
