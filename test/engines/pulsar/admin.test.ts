import { randomUUID } from 'node:crypto';
import { expect, inject, onTestFinished, test } from 'vitest';
import { createPulsarAdmin } from '../../../src/engines/pulsar/admin.js';
import {
  admin,
  adminApi,
  backlogOf,
  connect,
  eventually,
  newTopic,
  proxied,
  SUBSCRIPTION,
  sendAll,
  subscribe,
  take,
  textsOf,
  topicName,
} from './fixture.js';

const { pulsarAdminUrl, pulsarWebSocketUrl } = inject('engines');

async function newNamespace() {
  const namespace = `public/contract-${randomUUID()}`;
  await adminApi('PUT', `namespaces/${namespace}`, {});
  return namespace;
}

test('check passes, and names a namespace that is missing', async () => {
  await admin.check('public/default');
  await expect(admin.check('public/missing')).rejects.toThrow('pulsar-admin namespaces create public/missing');
});

test('check fails while Pulsar is cut off or frozen, and passes again afterwards', async () => {
  const { proxy, url } = await proxied(pulsarAdminUrl);
  const distant = createPulsarAdmin(url);
  onTestFinished(() => distant.close());
  proxy.cut();
  await expect(distant.check('public/default')).rejects.toThrow('ECONNREFUSED');
  await proxy.restore();
  await eventually(() => distant.check('public/default'));
  proxy.freeze();
  await expect(distant.check('public/default')).rejects.toThrow('did not answer within 1.8 s');
  await proxy.restore();
  await eventually(() => distant.check('public/default'));
});

test('creating and deleting a topic can be repeated', async () => {
  const topic = topicName();
  await admin.createTopic(topic);
  await admin.createTopic(topic);
  expect(await adminApi('GET', 'persistent/public/default')).toContain(topic);
  await admin.deleteTopic(topic);
  await admin.deleteTopic(topic);
  expect(await admin.deleteSubscription(topic, SUBSCRIPTION, { force: false })).toBe('deleted');
  expect(await admin.deleteSubscription(topic, SUBSCRIPTION, { force: true })).toBe('deleted');
  await expect(backlogOf(topic)).rejects.toMatchObject({ kind: 'notFound' });
  expect(await adminApi('GET', 'persistent/public/default')).not.toContain(topic);
});

test('a partitioned topic and the name of a partition are refused', async () => {
  const topic = topicName();
  await adminApi('PUT', `${topic}/partitions`, 2);
  await expect(admin.createTopic(topic)).rejects.toMatchObject({ kind: 'conflict' });
  await expect(admin.createTopic(`${topicName()}-partition-0`)).rejects.toMatchObject({ kind: 'invalid' });
});

test('a subscription starts where it is told to, and keeps its position', async () => {
  const [transport, topic] = [connect(pulsarWebSocketUrl), await newTopic()];
  await sendAll(transport, topic, ['before']);
  expect(await admin.createSubscription(topic, 'early', 'earliest')).toBe('created');
  expect(await admin.createSubscription(topic, 'late', 'latest')).toBe('created');
  await sendAll(transport, topic, ['after']);
  expect(await admin.createSubscription(topic, 'late', 'earliest')).toBe('exists');
  expect(await admin.createSubscription(topic, 'early', 'latest')).toBe('exists');
  expect(textsOf(await take(await transport.subscribe(topic, 'early', { prefetch: 1 }), 1))).toEqual(['before']);
  expect(textsOf(await take(await transport.subscribe(topic, 'late', { prefetch: 1 }), 1))).toEqual(['after']);
});

test('a subscription in use is deleted only by force', async () => {
  const topic = await newTopic();
  const consumer = await subscribe(connect(pulsarWebSocketUrl), topic);
  expect(await admin.deleteSubscription(topic, SUBSCRIPTION, { force: false })).toBe('inUse');
  expect(await admin.deleteSubscription(topic, SUBSCRIPTION, { force: true })).toBe('deleted');
  await consumer.close();
  await eventually(async () => {
    expect(await admin.deleteSubscription(topic, SUBSCRIPTION, { force: false })).toBe('deleted');
    await expect(backlogOf(topic)).rejects.toMatchObject({ kind: 'notFound' });
  });
});

test('the backlog has its size and the date of its oldest message', async () => {
  const [transport, topic] = [connect(pulsarWebSocketUrl), await newTopic()];
  expect(await admin.backlog(topic, SUBSCRIPTION)).toEqual({ messages: 0, oldestDate: null });
  await sendAll(transport, topic, ['0', '1', '2']);
  const [first, second] = await take(await subscribe(transport, topic), 2);
  first.acknowledge();
  await eventually(async () => expect(await backlogOf(topic)).toBe(2));
  expect((await admin.backlog(topic, SUBSCRIPTION)).oldestDate).toEqual(second.publishDate);
  await expect(admin.backlog(topic, 'constructor')).rejects.toMatchObject({ kind: 'notFound' });
});

test('each policy that loses messages is reported', async () => {
  const namespace = await newNamespace();
  expect(await admin.lossyPolicies(namespace)).toEqual([]);
  const set = (policy: string, value: unknown) => adminApi('POST', `namespaces/${namespace}/${policy}`, value);
  await set('messageTTL', 60);
  await set('subscriptionExpirationTime', 5);
  await set('backlogQuota', { limitSize: 1_000, policy: 'consumer_backlog_eviction' });
  await set('backlogQuota?backlogQuotaType=message_age', { limitTime: 90, policy: 'consumer_backlog_eviction' });
  await set('inactiveTopicPolicies', {
    deleteWhileInactive: true,
    maxInactiveDurationSeconds: 60,
    inactiveTopicDeleteMode: 'delete_when_subscriptions_caught_up',
  });
  expect(await admin.lossyPolicies(namespace)).toEqual(
    ['waited for 60 s', 'idle for 5 min', 'beyond 1000 bytes', 'beyond 90 s', 'deletes idle topics'].map((words) =>
      expect.stringContaining(words),
    ),
  );
});
