import { codesInDeadLetterTopic, deadLetterTopicName } from '../../../domain/code.js';
import { isPattern, matchesPattern } from '../../../domain/type-patterns.js';
import type { FileEntry } from './entries.js';
import { type Fields, typePatternsIn } from './fields.js';

// The name of a dead-letter topic joins two codes with "_", which a code may hold too. So the event type "a_b" with the
// subscription "c" would share a topic with the event type "a" and the subscription "b_c".

/** Each pair of codes that gives the same name as this pair, which is among them. */
export const pairsNamedLike = (eventTypeCode: string, code: string) =>
  codesInDeadLetterTopic(deadLetterTopicName(eventTypeCode, code));

const takes = (subscription: Fields | undefined, eventTypeCode: string): boolean =>
  typePatternsIn(subscription ?? {}).some((pattern) => matchesPattern(pattern, eventTypeCode));

/** The code of another of `subscriptions` that has a dead-letter topic which the entry would get. */
export function deadLetterRival(
  { code, fields }: FileEntry,
  eventTypes: ReadonlySet<string>,
  subscriptions: ReadonlyMap<string, Fields>,
): string | undefined {
  const patterns = typePatternsIn(fields);
  const taken = patterns.some(isPattern) ? [...eventTypes].filter((each) => takes(fields, each)) : patterns;
  return taken
    .flatMap((eventTypeCode) => pairsNamedLike(eventTypeCode, code))
    .find(
      (pair) =>
        pair.subscriptionCode !== code &&
        eventTypes.has(pair.eventTypeCode) &&
        takes(subscriptions.get(pair.subscriptionCode), pair.eventTypeCode),
    )?.subscriptionCode;
}
