import { type Entry, isKind, type Subscription } from '../domain/catalog.js';
import { Refusal } from '../domain/errors.js';
import { sinkTopicOf, sourceTopicOf } from '../domain/topic.js';
import type { PulsarAdmin } from '../engines/pulsar/admin.js';
import { createDeadLetterTopic } from '../engines/pulsar/dead-letters.js';
import { deadLetterTopic, eventTopic, LOG_SUBSCRIPTION, sourceSubscription } from '../engines/pulsar/topics.js';
import type { Transport } from '../engines/pulsar/transport.js';
import type { Catalog } from './cache.js';
import { deleteOnceFree } from './pulsar-subscriptions.js';
import { hasEverReplicated, replicationRefused } from './replication.js';

// What each catalog entry owns in Pulsar. Every step may be repeated.

/** Whether a new entry needs anything made in Pulsar. A plain subscription does not. */
export function ownsTopics(entry: Entry): boolean {
  if (!isKind(entry, 'subscription')) return entry.kind === 'eventType' || !!sourceTopicOf(entry, entry.fields);
  return entry.fields.topic !== null || needsCursor(entry);
}

/** A consumer of format 1 that found no Pulsar subscription would make one at the earliest message. */
const needsCursor = ({ fields, startPosition }: Subscription): boolean => fields.replicated || startPosition === null;

async function createCursor(admin: PulsarAdmin, subscription: Subscription): Promise<void> {
  const { code, fields } = subscription;
  const topic = eventTopic(subscription, fields.eventTypeCode);
  if ((await admin.createSubscription(topic, code, 'latest')) === 'exists') {
    // Left by an earlier owner of the code, whose backlog is not inherited.
    if ((await admin.deleteSubscription(topic, code, { force: false })) === 'inUse') {
      throw new Refusal('conflict', `code: another program reads ${topic} as "${code}". Stop it, or choose another.`);
    }
    await admin.createSubscription(topic, code, 'latest');
  }
  const problem = fields.replicated && (await admin.setReplicated(topic, code, true));
  if (problem) {
    await admin.deleteSubscription(topic, code, { force: true });
    throw replicationRefused('the subscription is not created', problem);
  }
}

export async function createTopics(admin: PulsarAdmin, entry: Entry): Promise<void> {
  const [source, sink] = [sourceTopicOf(entry, entry.fields), sinkTopicOf(entry, entry.fields)];
  if (isKind(entry, 'publication') && source) {
    await admin.ensureTopic(source);
    await admin.createSubscription(source, sourceSubscription(entry), 'earliest');
    await createDeadLetterTopic(admin, deadLetterTopic(entry));
  } else if (isKind(entry, 'subscription')) {
    if (sink) await admin.ensureTopic(sink);
    if (needsCursor(entry)) await createCursor(admin, entry);
    // A process of format 1 does not make it before its first dead letter.
    if (entry.startPosition === null) await createDeadLetterTopic(admin, deadLetterTopic(entry));
  } else if (entry.kind === 'eventType') {
    await admin.createTopic(eventTopic(entry, entry.code));
    await admin.createSubscription(eventTopic(entry, entry.code), LOG_SUBSCRIPTION, 'latest');
  }
}

/** A source's or a sink's topic stays, since it is another program's too. */
export async function deleteTopics(admin: PulsarAdmin, entry: Entry, hasFormerCursor: boolean): Promise<void> {
  const source = sourceTopicOf(entry, entry.fields);
  if (isKind(entry, 'publication') && source) {
    await deleteOnceFree(admin, source, sourceSubscription(entry));
    await admin.deleteTopic(deadLetterTopic(entry));
  } else if (isKind(entry, 'subscription')) {
    if (hasFormerCursor || hasEverReplicated(entry.fields)) {
      await deleteOnceFree(admin, eventTopic(entry, entry.fields.eventTypeCode), entry.code);
    }
    await admin.deleteTopic(deadLetterTopic(entry));
  } else if (entry.kind === 'eventType') {
    await deleteOnceFree(admin, eventTopic(entry, entry.code), LOG_SUBSCRIPTION);
    await admin.deleteTopic(eventTopic(entry, entry.code));
  }
}

/** The topics that this instance may have a producer for, because of the entry. */
function producedTopics(entry: Entry | undefined): string[] {
  if (!entry) return [];
  if (isKind(entry, 'subscription')) return [deadLetterTopic(entry), sinkTopicOf(entry, entry.fields) ?? []].flat();
  if (isKind(entry, 'publication')) return sourceTopicOf(entry, entry.fields) ? [deadLetterTopic(entry)] : [];
  return [eventTopic(entry, entry.code)];
}

/** Closes this instance's producer when its topic leaves the catalog, or it would create the topic again. */
export function releaseDeletedTopics(catalog: Catalog, transport: Transport): () => void {
  const isSink = (topic: string): boolean =>
    catalog.all('subscription').some((each) => sinkTopicOf(each, each.fields) === topic);
  return catalog.onChange((changes) => {
    for (const { before, after } of changes) {
      if (!before) continue;
      for (const topic of producedTopics(before)) {
        // Several subscriptions may share a sink.
        const isKept =
          producedTopics(after).includes(topic) || (topic === sinkTopicOf(before, before.fields) && isSink(topic));
        if (!isKept) transport.release(topic).catch(() => {});
      }
    }
  });
}
