import { randomUUID } from 'node:crypto';
import { expect, test } from 'vitest';
import { parseMessageId } from '../../../src/engines/pulsar/message-position.js';
import {
  adminApi,
  connect,
  describeTransports,
  numbers,
  SUBSCRIPTION,
  sendAll,
  subscribe,
  take,
  text,
  textsOf,
  topicName,
} from './fixture.js';

/** What `String.hashCode()` gives in Java. Over WebSocket it is Pulsar's own Java client that chooses the partition. */
const HASH_CODES = {
  '': 0,
  a: 97,
  'order-1': -1207111310,
  'customer/42': -1772109233,
  polygenelubricants: -2147483648,
  é: 233,
  Müller: -1854470916,
  注文: 890271,
  '🐎': 1772401,
};

async function partitionedTopic(count, topic = topicName()) {
  await adminApi('PUT', `${topic}/partitions`, count);
  await adminApi('PUT', `${topic}/subscription/${SUBSCRIPTION}`);
  return topic;
}

const partitionOf = ({ id }) => parseMessageId(id).partition;

describeTransports((url) => {
  test.each([1, 4, 7])("puts each key where Java's producers do, among %i partitions", async (count) => {
    const [transport, topic] = [connect(url), await partitionedTopic(count)];
    const keys = Object.keys(HASH_CODES);
    await Promise.all(keys.map((key) => transport.send(topic, { ...text(key), key })));
    const messages = await take(await subscribe(transport, topic), keys.length);
    expect(Object.fromEntries(messages.map((each) => [each.data.toString(), partitionOf(each)]))).toEqual(
      Object.fromEntries(keys.map((key) => [key, (HASH_CODES[key] & 0x7fffffff) % count])),
    );
    for (const { key = '', data } of messages) expect(key).toBe(data.toString());
  });

  test('keeps messages without a key in one partition, and so in order', async () => {
    const [transport, topic] = [connect(url), await partitionedTopic(3)];
    await sendAll(transport, topic, numbers(9));
    const messages = await take(await subscribe(transport, topic), 9);
    expect(new Set(messages.map(partitionOf)).size).toBe(1);
    expect(textsOf(messages)).toEqual(numbers(9));
  });

  test('reaches a topic whose tenant, namespace and name have every sign that a sink may have', async () => {
    const tenant = `a=b.c_${randomUUID()}`;
    await adminApi('PUT', `tenants/${tenant}`, { allowedClusters: await adminApi('GET', 'clusters') });
    await adminApi('PUT', `namespaces/${tenant}/d=e.f_g-h`, {});
    const [transport, topic] = [connect(url), await partitionedTopic(2, `persistent://${tenant}/d=e.f_g-h/i=j.k_l-m`)];
    await transport.send(topic, text('found'));
    expect(await adminApi('GET', `${topic}/partitioned-stats`)).toMatchObject({ msgInCounter: 1 });
    const consumer = await transport.subscribe(topic, SUBSCRIPTION, { prefetch: 1 });
    expect(textsOf(await take(consumer, 1))).toEqual(['found']);
  });
});
