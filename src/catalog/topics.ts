import { type Entry, isKind } from '../domain/catalog.js';
import { Refusal } from '../domain/errors.js';
import { sinkTopicOf, sourceTopicOf } from '../domain/topic.js';
import type { PulsarAdmin } from '../engines/pulsar/admin.js';
import {
  deadLetterTopic,
  eventTopic,
  KEEP_SUBSCRIPTION,
  LOG_SUBSCRIPTION,
  sourceSubscription,
} from '../engines/pulsar/topics.js';
import type { Transport } from '../engines/pulsar/transport.js';
import { sleep } from '../platform/tasks.js';
import type { Catalog } from './cache.js';
import { replicationRefused } from './replication.js';

// What each catalog entry owns in Pulsar. Every step may be repeated.

/** Other instances hear of a deletion within 2 s, and their consumers then let go. */
const LET_GO_MILLIS = 3_000;
const LET_GO_POLL_MILLIS = 100;

async function createDeadLetterTopic(admin: PulsarAdmin, topic: string): Promise<void> {
  await admin.createTopic(topic);
  await admin.createSubscription(topic, KEEP_SUBSCRIPTION, 'earliest');
}

export async function createTopics(admin: PulsarAdmin, entry: Entry): Promise<void> {
  const [source, sink] = [sourceTopicOf(entry, entry.fields), sinkTopicOf(entry, entry.fields)];
  if (isKind(entry, 'publication') && source) {
    await admin.ensureTopic(source);
    await createDeadLetterTopic(admin, deadLetterTopic(entry));
    await admin.createSubscription(source, sourceSubscription(entry), 'earliest');
  } else if (isKind(entry, 'subscription')) {
    if (sink) await admin.ensureTopic(sink);
    const topic = eventTopic(entry, entry.fields.eventTypeCode);
    if ((await admin.createSubscription(topic, entry.code, 'latest')) === 'exists') {
      // Left by an earlier owner of the code, whose backlog is not inherited.
      if ((await admin.deleteSubscription(topic, entry.code, { force: false })) === 'inUse') {
        throw new Refusal(
          'conflict',
          `code: another program reads ${topic} as "${entry.code}". Stop it, or choose another.`,
        );
      }
      await admin.createSubscription(topic, entry.code, 'latest');
    }
    const problem = entry.fields.replicated && (await admin.setReplicated(topic, entry.code, true));
    if (problem) {
      await admin.deleteSubscription(topic, entry.code, { force: true });
      throw replicationRefused('the subscription is not created', problem);
    }
    await createDeadLetterTopic(admin, deadLetterTopic(entry));
  } else if (entry.kind === 'eventType') {
    await admin.createTopic(eventTopic(entry, entry.code));
    await admin.createSubscription(eventTopic(entry, entry.code), LOG_SUBSCRIPTION, 'latest');
  }
}

/** Force is the last resort: a consumer that is thrown off reconnects, and so creates the subscription again. */
async function deleteSubscription(admin: PulsarAdmin, topic: string, name: string): Promise<void> {
  const waitUntil = Date.now() + LET_GO_MILLIS;
  while (Date.now() < waitUntil) {
    if ((await admin.deleteSubscription(topic, name, { force: false })) === 'deleted') return;
    await sleep(LET_GO_POLL_MILLIS);
  }
  await admin.deleteSubscription(topic, name, { force: true });
}

/** A source's or a sink's topic stays, since it is another program's too. */
export async function deleteTopics(admin: PulsarAdmin, entry: Entry): Promise<void> {
  const source = sourceTopicOf(entry, entry.fields);
  if (isKind(entry, 'publication') && source) {
    await deleteSubscription(admin, source, sourceSubscription(entry));
    await admin.deleteTopic(deadLetterTopic(entry));
  } else if (isKind(entry, 'subscription')) {
    await deleteSubscription(admin, eventTopic(entry, entry.fields.eventTypeCode), entry.code);
    await admin.deleteTopic(deadLetterTopic(entry));
  } else if (entry.kind === 'eventType') {
    await deleteSubscription(admin, eventTopic(entry, entry.code), LOG_SUBSCRIPTION);
    await admin.deleteTopic(eventTopic(entry, entry.code));
  }
}

/** Closes this instance's producer when its topic leaves the catalog, or it would create the topic again. */
export function releaseDeletedTopics(catalog: Catalog, transport: Transport): () => void {
  const owned = (): Set<string> =>
    new Set([
      ...catalog.all('eventType').map((eventType) => eventTopic(eventType, eventType.code)),
      ...catalog
        .all('subscription')
        .flatMap((each) => [deadLetterTopic(each), sinkTopicOf(each, each.fields) ?? []].flat()),
      ...catalog.all('publication').flatMap((each) => (sourceTopicOf(each, each.fields) ? deadLetterTopic(each) : [])),
    ]);
  let before = owned();
  return catalog.onChange(() => {
    const now = owned();
    for (const topic of before) if (!now.has(topic)) transport.release(topic).catch(() => {});
    before = now;
  });
}
