import pLimit from 'p-limit';
import type { Postrider } from '../../src/client/index.js';
import { deadLetterTopicName } from '../../src/domain/code.js';
import { LOG_SUBSCRIPTION } from '../../src/engines/pulsar/topics.js';
import { freshCode } from '../support/api.js';
import type { pulsarAt } from '../support/pulsar.js';
import { type Call, type Evidence, grouped } from './evidence.js';
import { type Source, typesOf } from './sources.js';

// What the log and Pulsar say of a flow.

export type Pulsar = ReturnType<typeof pulsarAt>;

export interface Codes extends Source {
  /** Of the subscription. */
  readonly code: string;
}

/** Attempts take a request for each delivery. They are read for all that were not plain, and for one in so many. */
const PLAIN_SAMPLE = 20;

async function all<Item>(items: AsyncIterable<Item>): Promise<Item[]> {
  const list: Item[] = [];
  for await (const item of items) list.push(item);
  return list;
}

export async function readLog(postrider: Postrider, codes: Codes, calls: readonly Call[]): Promise<Evidence['log']> {
  const { code } = codes;
  const eventTypeCode = typesOf(codes).map((type) => type.eventTypeCode);
  const publicationCode = typesOf(codes).map((type) => type.publicationCode);
  const events = await all(postrider.events.iterate({ eventTypeCode, publicationCode, limit: 1_000 }));
  const listed = await all(postrider.deliveries.iterate({ subscriptionCode: code, limit: 1_000 }));
  const callsById = grouped(calls, ({ id }) => id);
  const deliveries = await pLimit(4).map(listed, async ({ eventId, state, attemptCount, batchId }, index) => {
    const delivery = { eventId, state, attemptCount, batchId };
    const isPlain = attemptCount === 1 && callsById.get(eventId)?.length === 1;
    if (isPlain && index % PLAIN_SAMPLE !== 0) return delivery;
    return { ...delivery, attempts: (await postrider.deliveries.get(code, eventId)).attempts };
  });
  const { counts, catchUp } = await postrider.subscriptions.stats(code);
  return { eventIds: events.map(({ id }) => id), deliveries, counts, catchUp };
}

async function deadLettersOfType(
  pulsar: Pulsar,
  eventTypeCode: string,
  code: string,
): Promise<Evidence['deadLetters']> {
  const [topic, reader] = [deadLetterTopicName(eventTypeCode, code), freshCode('reader')];
  // The topic is made before its first dead letter.
  if (!(await pulsar.hasTopic(topic))) return [];
  await pulsar.createSubscription(topic, reader);
  const consumer = await pulsar.subscribe(topic, reader);
  const letters = [];
  for (let left = await pulsar.backlog(topic, reader); left > 0; left--) {
    const { data, publishDate } = await consumer.receive();
    letters.push({ id: JSON.parse(data.toString()).id, eventTypeCode, time: publishDate.getTime() });
  }
  await consumer.close();
  return letters;
}

export async function readDeadLetters(pulsar: Pulsar, codes: Codes): Promise<Evidence['deadLetters']> {
  const lists = typesOf(codes).map(({ eventTypeCode }) => deadLettersOfType(pulsar, eventTypeCode, codes.code));
  return (await Promise.all(lists)).flat();
}

/**
 * The events that are not routed yet, and the deliveries that are open. A message is acknowledged only once its
 * deliveries are in the log, and Pulsar is asked first, so at 0 nothing more is to come. A catch-up that is still
 * matching may add deliveries, so it counts as one.
 */
export async function unfinished(postrider: Postrider, pulsar: Pulsar, codes: Codes): Promise<number> {
  const unrouted = await pulsar.backlog(codes.stream, LOG_SUBSCRIPTION);
  const { backlog, catchUp } = await postrider.subscriptions.stats(codes.code);
  return unrouted + backlog + (catchUp?.status === 'matching' ? 1 : 0);
}
