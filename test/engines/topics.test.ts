import { randomBytes } from 'node:crypto';
import { expect, test } from 'vitest';
import { freshCode } from '../support/api.js';
import { newInstallation } from '../support/installation.js';
import { pullFlow } from '../support/pull.js';
import { ADMIN_TOKEN, asBearer, newKey, newNamespace } from '../support/tenants.js';
import { until } from '../support/until.js';

const site = await newInstallation({
  POSTRIDER_ADMIN_TOKEN: ADMIN_TOKEN,
  POSTRIDER_MAX_EVENT_BYTES: '10000',
  POSTRIDER_ENCRYPTION_KEYS: randomBytes(32).toString('base64'),
});
const { pulsar } = site;
const broker = await site.serve();

const source = (api, eventTypeCode, topic) =>
  api.post('/catalog/publications', { code: freshCode('source'), eventTypeCode, source: { type: 'pulsar', topic } });
const sink = (api, eventTypeCode, topic, more) =>
  api.post('/catalog/subscriptions', { code: freshCode('sink'), eventTypeCode, type: 'pulsar', topic, ...more });

test('messages pass from a source to a sink byte for byte, in order and with their keys', async () => {
  const [type, from, to] = [await broker.eventType(), freshCode('from'), freshCode('to')];
  const arrived = await pulsar.watch(to);
  await sink(broker, type, to, { format: 'payload' });
  const sent = [' {"n": 1.0} ', '\ufeff{}', '', 'text', randomBytes(100)].map((data) => Buffer.from(data));
  await pulsar.createSubscription(from, 'another-reader');
  await pulsar.send(from, sent[0], {}, 'key');
  expect((await source(broker, type, from)).status).toBe(201);
  for (const data of sent.slice(1)) await pulsar.send(from, data);
  await until(() => arrived.length === sent.length);
  expect(arrived.map(({ data }) => data)).toEqual(sent);
  expect(arrived[0]).toMatchObject({ key: 'key', properties: { 'content-type': 'application/json' } });
});

test('a message that cannot become an event is dead-lettered, and the rest go on', async () => {
  const [{ type, subscriber }, topic] = [await site.flow(broker), freshCode('from')];
  await broker.created(`/catalog/event-types/${type}/schemas`, { type: 'number' });
  const { body: publication } = await source(broker, type, topic);
  for (const data of ['1', '"text"', '2'.repeat(10_001), '3']) await pulsar.send(topic, data);
  await until(() => subscriber.calls.length === 2);
  expect(subscriber.firstArrivals()).toEqual([1, 3]);
  expect(await pulsar.deadLetters({ eventTypeCode: type, code: `${publication.code}_source` })).toMatchObject([
    { reason: 'unreadable', error: expect.stringContaining('must be number'), payloadBase64: btoa('"text"') },
    { reason: 'unreadable', error: expect.stringContaining('larger than') },
  ]);
});

test('a message that is read again starts no second delivery, and deleting the source leaves the topic', async () => {
  const [{ type, subscriber }, topic] = [await site.flow(broker), freshCode('from')];
  await pulsar.createSubscription(topic, 'another-reader');
  const { body: publication } = await source(broker, type, topic);
  await pulsar.send(topic, '1');
  await until(() => subscriber.calls.length === 1);
  const own = (await pulsar.subscriptionsOf(topic)).find((name) => name !== 'another-reader');
  await pulsar.rewind(topic, own);
  await pulsar.send(topic, '2');
  await until(() => subscriber.calls.at(-1).body.payload === 2);
  expect(subscriber.calls).toHaveLength(2);

  expect((await broker.delete(`/catalog/publications/${publication.code}`)).status).toBe(204);
  expect(await pulsar.subscriptionsOf(topic)).toEqual(['another-reader']);
});

test("a loop is refused, and so is an event type's own topic", async () => {
  const [a, b, ab, ba] = [await broker.eventType(), await broker.eventType(), freshCode('ab'), freshCode('ba')];
  for (const answer of [await sink(broker, a, ab), await source(broker, b, ab), await sink(broker, b, ba)])
    expect(answer.status).toBe(201);
  const answers = [
    await source(broker, a, `persistent://public/default/${ba}`),
    await sink(broker, b, ab),
    await sink(broker, a, b),
    await broker.post('/catalog/event-types', { code: ab }),
    await source(broker, a, '../x'),
  ];
  expect(answers.map(({ status, body }) => `${status} ${body.message}`)).toEqual(
    [
      /^409 .*loop/,
      /^409 .*loop/,
      /^409 .*belongs to an event type/,
      /^409 .*source or a sink/,
      /^400 source.topic/,
    ].map((each) => expect.stringMatching(each)),
  );
});

test('a namespace names only its own topics, unless a broker-wide admin sets it up', async () => {
  const { admin, path } = await newNamespace(broker);
  const [type, name] = [await admin.eventType(), freshCode('shared')];
  const foreign = `persistent://public/default/${name}`;
  expect([(await sink(admin, type, foreign)).status, (await source(admin, type, foreign)).status]).toEqual([403, 403]);
  expect((await sink(admin, type, name)).status).toBe(201);

  const arrived = await pulsar.watch(name);
  const { code } = await broker.created(`${path}/catalog/subscriptions`, {
    eventTypeCode: type,
    type: 'pulsar',
    topic: foreign,
  });
  expect((await admin.patch(`/catalog/subscriptions/${code}`, { name: 'Renamed' })).status).toBe(200);
  expect((await admin.patch(`/catalog/subscriptions/${code}`, { topic: `${foreign}2` })).status).toBe(403);
  const event = await admin.publish(type, { n: 1 });
  expect(JSON.parse((await until(() => arrived[0])).data)).toMatchObject({ id: event.id, payload: { n: 1 } });
});

test('a partitioned topic is a source too, in the order of each key', async () => {
  const [{ type, subscriber }, topic] = [await site.flow(broker), freshCode('parts')];
  const url = `${site.env.POSTRIDER_PULSAR_ADMIN_URL}/admin/v2/persistent/public/default/${topic}/partitions`;
  expect((await fetch(url, { method: 'PUT', body: '3', headers: { 'content-type': 'application/json' } })).ok).toBe(
    true,
  );
  const { body: publication } = await source(broker, type, topic);
  const sent = ['a1', 'b1', 'c1', 'a2', 'b2', 'c2'];
  for (const name of sent) await pulsar.send(topic, `"${name}"`, {}, name[0]);
  await until(() => subscriber.calls.length === sent.length);
  expect(subscriber.firstArrivals().sort((a, b) => a[0].localeCompare(b[0]))).toEqual(sent.toSorted());
  expect((await broker.delete(`/catalog/publications/${publication.code}`)).status).toBe(204);
});

test("in an encrypted namespace, what is scheduled, filtered and pulled stays sealed, and a consumer's key is narrow", async () => {
  const { admin } = await newNamespace(broker, { encryptPayloads: true });
  const filter = 'payload == null || payload.secret.startsWith("hush")';
  const [own, other] = [await pullFlow(admin, { filter }), await pullFlow(admin)];
  const { token } = await newKey(admin, '', 'consumer', { codes: [own.subscription.code] });
  const receive = ({ subscription }) => asBearer(broker, token).post(`/subscriptions/${subscription.code}/receive`);
  expect((await receive(other)).status).toBe(403);

  await admin.publish(own.type, { secret: 'skipped-hush' });
  await admin.publish(own.type, { secret: 'hush-later' }, { deliverAfterSeconds: 1 });
  const { messages } = (await receive(own)).body;
  expect(messages).toMatchObject([{ event: { payload: { secret: 'hush-later' } } }]);
  await own.settle('ack', messages);
  await admin.post(`/publications/${own.type}/events`, 'hush-bytes', { 'content-type': 'text/csv' });
  expect(await own.receive()).toMatchObject([{ event: { payloadBase64: btoa('hush-bytes') } }]);
  expect(await site.dump()).not.toMatch(new RegExp(`skipped-hush|hush-later|hush-bytes|${btoa('hush-bytes')}`));
});
