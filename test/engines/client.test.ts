import { once } from 'node:events';
import { createServer } from 'node:http';
import { text } from 'node:stream/consumers';
import { beforeAll, expect, onTestFinished, test } from 'vitest';
import { Postrider, verifyWebhook, verifyWebhookBatch } from '../../src/client/index.js';
import { freshCode } from '../support/api.js';
import { newInstallation } from '../support/installation.js';
import { until } from '../support/until.js';

const token = 'a-token-for-the-client';
const installation = await newInstallation({ POSTRIDER_ADMIN_TOKEN: token });
let broker: Awaited<ReturnType<typeof installation.serve>>;
let client: Postrider;

beforeAll(async () => {
  broker = await installation.serve();
  client = new Postrider({ url: broker.url, token });
});

test.each([
  ['large numbers', '{"z":1, "a":9123456789012345678,"10":"🦊"}'],
  ['1,000 levels', `${'['.repeat(1_000)}${']'.repeat(1_000)}`],
])('a payload with %s verifies at the subscriber, and reads back unchanged', async (_, payloadText) => {
  const { type, subscriber, subscription } = await installation.flow(broker);
  const { schemaVersion: _none, ...event } = await client.publish({
    publicationCode: type,
    payloadText,
    orderingKey: 'a',
  });
  const { raw, headers } = await subscriber.called(event);
  const secret = await client.subscriptions.signingSecret(subscription.code);
  expect(await verifyWebhook({ body: raw, headers, secret })).toMatchObject({ ...event, payloadText });
  expect((await client.events.get(event.id)).payloadText).toBe(payloadText);
});

test('a publish whose answer is lost makes one event, and iteration finds each once', async () => {
  const { type, subscriber } = await installation.flow(broker);
  let requestCount = 0;
  const lossy = createServer(async (request, response) => {
    const key = { 'idempotency-key': request.headers['idempotency-key'] };
    const answer = await broker.post('/events', await text(request), key);
    if (++requestCount === 1) response.destroy();
    else response.writeHead(answer.status).end(answer.text);
  });
  await once(lossy.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => lossy.close().closeAllConnections());

  const through = client.with({ url: `http://127.0.0.1:${lossy.address().port}` });
  const ids = [];
  for (const payload of [1, 2, 3]) ids.push((await through.publish({ publicationCode: type, payload })).id);
  await subscriber.called({ id: ids[2] });
  expect(requestCount).toBe(4);
  expect(subscriber.calls.map(({ body }) => body.payload)).toEqual([1, 2, 3]);

  await until(async () => (await client.events.page({ eventTypeCode: type })).items[0]?.id === ids[2]);
  const found = [];
  for await (const { id } of client.events.iterate({ eventTypeCode: type, limit: 2 })) found.unshift(id);
  expect(found).toEqual(ids);
});

test("readiness needs no token, and a refusal has the API's status and words", async () => {
  const stranger = new Postrider({ url: broker.url });
  expect(await stranger.readiness()).toMatchObject({ status: 'UP', components: { pulsar: { status: 'UP' } } });
  await expect(stranger.eventTypes.list()).rejects.toMatchObject({ status: 401, isTransient: false });
  await expect(client.publish({ publicationCode: 'nope' })).rejects.toThrow('publicationCode "nope" is unknown');
});

test("a key publishes in its namespace, and waits out the quota's 429", async () => {
  const tenant = freshCode('client');
  await client.tenants.put(tenant);
  await client.namespaces(tenant).put('live', { maxPublishesPerSecond: 1 });
  const inside = client.with({ namespace: `${tenant}/live` });
  await inside.eventTypes.create({ code: 'orders' });
  await inside.publications.create({ code: 'shop', eventTypeCode: 'orders' });
  const key = await inside.access().apiKeys.create({ name: 'shop', role: 'publisher' });

  const waits = [];
  const shop = client.with({ token: key.token, onRetry: ({ status }, millis) => waits.push([status, millis]) });
  expect((await shop.me()).home).toEqual({ tenant, namespace: 'live' });
  const events = await Promise.all([1, 2].map((payload) => shop.publish({ publicationCode: 'shop', payload })));
  expect(waits).toContainEqual([429, 1000]);
  for (const { id } of events) await until(() => inside.events.get(id).catch(() => undefined));

  const { grants } = client.access({ tenant });
  await grants.put('jwt:a/b', { role: 'viewer' });
  expect(await grants.list()).toMatchObject([{ principal: 'jwt:a/b', tenant, namespace: null, role: 'viewer' }]);
  await grants.revoke('jwt:a/b');
  expect(await grants.list()).toEqual([]);
});

test('after a rotation, the old and the new signing secret both verify', async () => {
  const { type, subscriber, subscription } = await installation.flow(broker);
  const rotated = await client.subscriptions.rotateSigningSecret(subscription.code, 60);
  expect(rotated).not.toBe(subscription.signingSecret);
  const { raw: body, headers } = await subscriber.called(await client.publish({ publicationCode: type, payload: 1 }));
  for (const secret of [rotated, subscription.signingSecret]) {
    expect((await verifyWebhook({ body, headers, secret })).payload).toBe(1);
  }
});

test("a stream's events come as one batch that verifies, and a pull consumer keeps their order over a nack", async () => {
  const stream = freshCode('stream');
  const types = [`${stream}.created`, `${stream}.paid`];
  for (const code of types) {
    await client.eventTypes.create({ code, stream });
    await client.publications.create({ code, eventTypeCode: code });
  }
  expect((await client.eventTypes.page({ stream })).items.map(({ code }) => code)).toEqual(types);
  const subscriber = await installation.subscriber();
  // More than the 100 that a pull consumer may ask for without batches.
  const texts = Array.from({ length: 120 }, (_, index) => `9123456789012345${index}`);
  const batched = { eventTypeCodes: [`${stream}.*`], maxBatchSize: texts.length, maxBatchWaitInMillis: 5_000 };
  const pushed = await client.subscriptions.create({ ...batched, webhookUrl: subscriber.url });
  const pulled = await client.subscriptions.create({ ...batched, type: 'pull' });
  await client.publishBatch(texts.map((payloadText, index) => ({ publicationCode: types[index % 2], payloadText })));

  const { raw: body, headers } = await until(() => subscriber.calls[0]);
  const webhooks = await verifyWebhookBatch({ body, headers, secret: pushed.signingSecret });
  expect(webhooks.map(({ payloadText }) => payloadText)).toEqual(texts);

  const seen = [];
  for await (const { event, ack, nack } of client.receive(pulled.code)) {
    expect(await (seen.push(event.payloadText) === 2 ? nack() : ack())).toBe(true);
    if (event.payloadText === texts.at(-1)) break;
  }
  expect(seen).toEqual([...texts.slice(0, 2), ...texts.slice(1)]);
});

test("a customer's code arrives by each way of publishing, and its link's token makes the client that customer", async () => {
  const [type, subscriber] = await Promise.all([broker.eventType(), installation.subscriber()]);
  const customerCode = freshCode('customer');
  await client.eventTypes.patch(type, { forCustomers: true });
  await client.customers.put(customerCode, { metadata: { plan: 'gold' } });
  const link = await client.customers.portalLink(customerCode);
  const customer = client.with({ token: link.token });
  const { signingSecret: secret } = await customer.subscriptions.create({
    eventTypeCodes: [type],
    webhookUrl: subscriber.url,
  });

  const event = { publicationCode: type, customerCode };
  await client.publish({ publicationCode: type, payload: 'for nobody' });
  await client.publish({ ...event, payload: 1 });
  await client.publishBatch([{ ...event, payload: 2 }]);
  await subscriber.called(await client.publishBody({ ...event, body: '3', contentType: 'application/json' }));
  const webhooks = subscriber.calls.map(({ raw, headers }) => verifyWebhook({ body: raw, headers, secret }));
  expect(await Promise.all(webhooks)).toMatchObject([1, 2, 3].map((payload) => ({ customerCode, payload })));
  expect(await client.customers.statsPage({ search: customerCode })).toMatchObject({
    total: 1,
    items: [{ customerCode, subscriptionCount: 1 }],
  });

  await client.customers.revokePortalLinks(customerCode);
  await expect(customer.me()).rejects.toMatchObject({ status: 401, isTransient: false });
});
