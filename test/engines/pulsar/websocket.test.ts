import { expect, inject, onTestFinished, test } from 'vitest';
import { transportOver } from '../../../src/engines/pulsar/driver.js';
import type { ConsumerTiming } from '../../../src/engines/pulsar/websocket-consumer.js';
import { webSocketDriver } from '../../../src/engines/pulsar/websocket-driver.js';
import { eventually, newTopic, proxied, SUBSCRIPTION, statsOf, subscribe, take, text, textsOf } from './fixture.js';

const { pulsarWebSocketUrl } = inject('engines');

function connectWith(url: string, timing: ConsumerTiming) {
  const transport = transportOver(webSocketDriver(url, () => {}, timing));
  onTestFinished(() => transport.close());
  return transport;
}

test('a consumer notices a frozen Pulsar by its pings', async () => {
  const { proxy, url } = await proxied(pulsarWebSocketUrl);
  const consumer = await subscribe(connectWith(url, { pingMillis: 500, silenceMillis: 60_000 }), await newTopic());
  proxy.freeze();
  await expect(consumer.receive()).rejects.toThrow('does not answer pings');
});

test('a silent socket is replaced while receive waits', async () => {
  const transport = connectWith(pulsarWebSocketUrl, { pingMillis: 10_000, silenceMillis: 300 });
  const topic = await newTopic();
  const consumer = await subscribe(transport, topic);
  const names = new Set<string>();
  const waiting = take(consumer, 2);
  await eventually(async () => {
    for (const { consumerName } of (await statsOf(topic)).subscriptions[SUBSCRIPTION].consumers)
      names.add(consumerName);
    expect(names.size).toBeGreaterThan(1);
  });
  await transport.send(topic, text('0'));
  await transport.send(topic, text('1'));
  expect(textsOf(await waiting)).toEqual(['0', '1']);
});
