import pLimit from 'p-limit';
import type { Postrider } from '../../src/client/index.js';
import { deadLetterTopicName } from '../../src/domain/code.js';
import { LOG_SUBSCRIPTION } from '../../src/engines/pulsar/topics.js';
import { freshCode } from '../support/api.js';
import type { pulsarAt } from '../support/pulsar.js';
import { type Call, type Evidence, grouped } from './evidence.js';

// What the log and Pulsar say of a flow. Its event type, publication and subscription share one code.

export type Pulsar = ReturnType<typeof pulsarAt>;

/** Attempts take a request for each delivery. They are read for all that were not plain, and for one in so many. */
const PLAIN_SAMPLE = 20;

async function all<Item>(items: AsyncIterable<Item>): Promise<Item[]> {
  const list: Item[] = [];
  for await (const item of items) list.push(item);
  return list;
}

export async function readLog(postrider: Postrider, code: string, calls: readonly Call[]): Promise<Evidence['log']> {
  const events = await all(postrider.events.iterate({ eventTypeCode: code, limit: 1_000 }));
  const listed = await all(postrider.deliveries.iterate({ subscriptionCode: code, limit: 1_000 }));
  const callsById = grouped(calls, ({ id }) => id);
  const deliveries = await pLimit(4).map(listed, async ({ eventId, state, attemptCount }, index) => {
    const isPlain = attemptCount === 1 && callsById.get(eventId)?.length === 1;
    if (isPlain && index % PLAIN_SAMPLE !== 0) return { eventId, state, attemptCount };
    return { eventId, state, attemptCount, attempts: (await postrider.deliveries.get(code, eventId)).attempts };
  });
  const { counts } = await postrider.subscriptions.stats(code);
  return { eventIds: events.map(({ id }) => id), deliveries, counts };
}

export async function readDeadLetters(pulsar: Pulsar, code: string): Promise<Evidence['deadLetters']> {
  const [topic, reader] = [deadLetterTopicName(code, code), freshCode('reader')];
  await pulsar.createSubscription(topic, reader);
  const consumer = await pulsar.subscribe(topic, reader);
  const letters = [];
  for (let left = await pulsar.backlog(topic, reader); left > 0; left--) {
    const { data, publishDate } = await consumer.receive();
    letters.push({ id: JSON.parse(data.toString()).id, time: publishDate.getTime() });
  }
  await consumer.close();
  return letters;
}

/** A message is acknowledged only once it has ended and is in the log, so at 0 nothing more is to come. */
export async function unacknowledged(pulsar: Pulsar, code: string): Promise<number> {
  return (await pulsar.backlog(code, code)) + (await pulsar.backlog(code, LOG_SUBSCRIPTION));
}
