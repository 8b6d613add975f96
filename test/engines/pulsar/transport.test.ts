import { randomBytes } from 'node:crypto';
import { readFile } from 'node:fs/promises';
import { expect, test } from 'vitest';
import { EngineDownError } from '../../../src/domain/errors.js';
import { LARGEST_EVENT_BYTES } from '../../../src/domain/event.js';
import { SubscriptionBusyError } from '../../../src/engines/pulsar/transport.js';
import {
  admin,
  adminApi,
  backlogOf,
  connect,
  describeTransports,
  eventually,
  newTopic,
  numbers,
  SUBSCRIPTION,
  sendAll,
  statsOf,
  subscribe,
  take,
  text,
  textsOf,
  topicName,
} from './fixture.js';

describeTransports((url, name) => {
  test('stores concurrent sends in the order of the calls', async () => {
    const [transport, topic] = [connect(url), await newTopic()];
    expect(transport.name).toBe(name);
    await sendAll(transport, topic, numbers(150));
    expect(textsOf(await take(await subscribe(transport, topic), 150))).toEqual(numbers(150));
  });

  test('keeps the order and strands nothing while it reads bursts as they are stored', async () => {
    const [transport, topic] = [connect(url), await newTopic()];
    const consumer = await subscribe(transport, topic, 300);
    for (const size of [1, 400, 2, 150, 1, 40, 400, 3]) {
      const [messages] = await Promise.all([take(consumer, size), sendAll(transport, topic, numbers(size))]);
      expect(textsOf(messages)).toEqual(numbers(size));
    }
  });

  test.each([
    ['every byte value', Buffer.from(numbers(256).map(Number)), {}],
    ['no bytes', Buffer.alloc(0), { empty: '' }],
    ['odd properties', Buffer.from('{"z":1, "10":9123456789012345678}'), { 'é 🐎': '"🐎\\u0000"\n', 7: 'seven' }],
    ['the largest event as a dead letter', randomBytes(LARGEST_EVENT_BYTES + 8_000), { header: '"'.repeat(4_000) }],
  ])('carries %s unchanged', async (_, data, properties) => {
    const [transport, topic] = [connect(url), await newTopic()];
    const before = Date.now();
    await transport.send(topic, { data, properties });
    const message = await (await subscribe(transport, topic)).receive();
    expect(message.data.equals(data)).toBe(true);
    expect(message.properties).toEqual(properties);
    expect(message.publishDate.getTime()).toBeGreaterThanOrEqual(before);
    expect(message.publishDate.getTime()).toBeLessThanOrEqual(Date.now());
  });

  test('fails a message that Pulsar does not take, and stores the next', async () => {
    const [transport, topic] = [connect(url), await newTopic()];
    const tooLarge = { data: Buffer.alloc(6_000_000), properties: {} };
    await expect(transport.send(topic, tooLarge)).rejects.toThrow(EngineDownError);
    await transport.send(topic, text('next'));
    expect(textsOf(await take(await subscribe(transport, topic), 1))).toEqual(['next']);
  });

  test('gives the next consumer what was not acknowledged, in order and with the same ids', async () => {
    const [transport, topic] = [connect(url), await newTopic()];
    await sendAll(transport, topic, numbers(6));
    const first = await subscribe(transport, topic);
    const seen = await take(first, 4);
    seen[0].acknowledge();
    seen[2].acknowledge();
    await first.close();
    seen[1].acknowledge();

    const again = await take(await subscribe(transport, topic), 4);
    expect(textsOf(again)).toEqual(['1', '3', '4', '5']);
    expect([again[0].id, again[1].id]).toEqual([seen[1].id, seen[3].id]);
    expect(new Set(again.map(({ id }) => id)).size).toBe(4);
    for (const message of again) message.acknowledge();
    await eventually(async () => expect(await backlogOf(topic)).toBe(0));
  });

  test('refuses a second consumer as busy until the first has closed', async () => {
    const [one, other, topic] = [connect(url), connect(url), await newTopic()];
    const first = await subscribe(one, topic);
    for (const transport of [one, other]) {
      await expect(transport.subscribe(topic, SUBSCRIPTION, { prefetch: 1 })).rejects.toThrow(SubscriptionBusyError);
    }
    await sendAll(one, topic, ['waiting']);
    expect(textsOf(await take(first, 1))).toEqual(['waiting']);
    await first.close();
    expect(textsOf(await take(await subscribe(other, topic), 1))).toEqual(['waiting']);
  });

  test.each([1, 10])('fetches only a window of a backlog with a prefetch of %i', async (prefetch) => {
    const [transport, topic] = [connect(url), await newTopic()];
    await sendAll(transport, topic, numbers(100));
    const consumer = await subscribe(transport, topic, prefetch);
    // The WebSocket server holds a second window of its own.
    const window = name === 'websocket' ? 2 * prefetch : prefetch;
    for (let taken = 20; taken <= 60; taken += 20) {
      await take(consumer, 20);
      await transport.send(topic, text('a round trip, for the window to fill'));
      const { msgOutCounter } = (await statsOf(topic)).subscriptions[SUBSCRIPTION];
      expect(msgOutCounter).toBeGreaterThanOrEqual(taken);
      expect(msgOutCounter).toBeLessThanOrEqual(taken + window);
    }
  });

  test("lets more consumers wait than Node's pool has threads", async () => {
    const transport = connect(url);
    const topics = await Promise.all(numbers(6).map(newTopic));
    const consumers = await Promise.all(topics.map((topic) => subscribe(transport, topic)));
    const waiting = consumers.map((consumer) => consumer.receive());
    await readFile(import.meta.filename);
    for (const index of [5, 4, 3, 2, 1, 0]) {
      await transport.send(topics[index], text(topics[index]));
      expect((await waiting[index]).data.toString()).toBe(topics[index]);
    }
  });

  test('releases a topic, so that it can be deleted and its name used again', async () => {
    const [transport, topic] = [connect(url), await newTopic()];
    await transport.send(topic, text('old'));
    await transport.release(topic);
    await eventually(async () => expect((await statsOf(topic)).publishers).toEqual([]));
    await admin.deleteTopic(topic);
    expect(await adminApi('GET', 'persistent/public/default')).not.toContain(topic);

    await admin.createTopic(topic);
    await admin.createSubscription(topic, SUBSCRIPTION, 'earliest');
    await transport.send(topic, text('new'));
    expect(textsOf(await take(await subscribe(transport, topic), 1))).toEqual(['new']);
  });

  test('goes on when the broker unloads the topic', async () => {
    const [transport, topic] = [connect(url), await newTopic()];
    let consumer = await subscribe(transport, topic);
    await transport.send(topic, text('before'));
    await adminApi('PUT', `${topic}/unload`);
    await eventually(() => transport.send(topic, text('after')));
    const seen = new Set<string>();
    while (!seen.has('after')) {
      const message = await consumer.receive().catch(() => undefined);
      if (message) seen.add(message.data.toString());
      else consumer = await subscribe(transport, topic);
    }
    expect([...seen]).toEqual(['before', 'after']);
  });

  test('reports a namespace that is missing', async () => {
    const [transport, topic] = [connect(url), topicName('public/missing')];
    await expect(transport.send(topic, text('lost'))).rejects.toThrow(EngineDownError);
    await expect(transport.subscribe(topic, SUBSCRIPTION, { prefetch: 1 })).rejects.toThrow(EngineDownError);
  });

  test('closes all it has opened, and ends a receive that waits', async () => {
    const [transport, topic] = [connect(url), await newTopic()];
    await transport.send(topic, text('one'));
    const consumer = await subscribe(transport, topic);
    (await consumer.receive()).acknowledge();
    await Promise.all([expect(consumer.receive()).rejects.toThrow('closed'), transport.close()]);
    await expect(consumer.receive()).rejects.toThrow('closed');
    await expect(transport.send(topic, text('two'))).rejects.toThrow(EngineDownError);
    await eventually(async () => {
      const { publishers, subscriptions } = await statsOf(topic);
      expect([publishers, subscriptions[SUBSCRIPTION].consumers, await backlogOf(topic)]).toEqual([[], [], 0]);
    });
  });
});
