import { expect, test } from 'vitest';
import { apiAt } from '../support/api.js';
import { newInstallation } from '../support/installation.js';
import { pullFlow } from '../support/pull.js';
import { startProxy } from '../support/tcp-proxy.js';
import { ADMIN_TOKEN, asBearer, newKey, newNamespace, put } from '../support/tenants.js';
import { until } from '../support/until.js';

const site = await newInstallation({ POSTRIDER_ADMIN_TOKEN: ADMIN_TOKEN });
const database = new URL(site.env.POSTRIDER_DATABASE_URL);
const proxy = await startProxy(Number(database.port));
const behindProxy = { POSTRIDER_DATABASE_URL: Object.assign(database, { port: proxy.port }).href };
const [broker, other] = await Promise.all([
  site.serve(),
  site.serve({ ...behindProxy, POSTRIDER_ANONYMOUS_PUBLISH: 'true' }, '--role', 'api'),
]);
const space = await newNamespace(broker);
const [type, otherType] = [await space.admin.eventType(), await space.admin.eventType()];
const publish = async (instance, { token }, publicationCode = type) =>
  (await asBearer(instance, token).post('/events', { publicationCode })).status;

test('a key is shown once, stored hashed, and listed with its last use', async () => {
  const { token, ...key } = await newKey(space.admin, '', 'publisher');
  expect(token).toMatch(/^postrider_[0-9a-f]{64}$/);
  expect((await space.admin.get('/api-keys')).body).toContainEqual({ ...key, lastUsedDate: null });
  expect(await publish(broker, { token })).toBe(201);
  await until(async () => (await space.admin.get('/api-keys')).body.find(({ id }) => id === key.id).lastUsedDate);
  expect(`${await site.dump()}${broker.output}`).not.toContain(token.slice(10, -4));
});

test('codes narrow a publisher, who cannot tell which others exist', async () => {
  const key = await newKey(space.admin, '', 'publisher', { codes: [type] });
  expect([
    await publish(broker, key),
    await publish(broker, key, otherType),
    await publish(broker, key, 'absent'),
  ]).toEqual([201, 403, 403]);
});

test('a revoked key fails at once on that instance, and on the other unaided; an expired one fails too', async () => {
  const key = await newKey(space.admin, '', 'publisher');
  await until(async () => (await publish(other, key)) === 201);
  expect((await space.admin.delete(`/api-keys/${key.id}`)).status).toBe(204);
  expect(await publish(broker, key)).toBe(401);
  await until(async () => (await publish(other, key)) === 401);

  const brief = await newKey(space.admin, '', 'publisher', { expirationDate: new Date(Date.now() + 3_000) });
  expect(await publish(broker, brief)).toBe(201);
  await until(() => Date.now() > Date.parse(brief.expirationDate));
  expect(await publish(broker, brief)).toBe(401);
});

test.each([
  ['the same instance', () => broker],
  ['another instance', () => other],
])('a pull that waits on %s gets no event once its key is revoked', async (_, instance) => {
  const key = await newKey(space.admin, '', 'consumer');
  const consumer = asBearer(instance(), key.token);
  const flow = await pullFlow(space.admin);
  const receive = (timeoutMillis) =>
    consumer.post(`/subscriptions/${flow.subscription.code}/receive`, { timeoutMillis });
  const waiting = receive(60_000);
  // It stands in line behind the first, so the first has been let in when this one is answered.
  expect((await receive(200)).status).toBe(204);
  await space.admin.delete(`/api-keys/${key.id}`);
  const event = await space.admin.publish(flow.type);
  expect((await waiting).status).toBe(401);
  expect(await flow.receive()).toMatchObject([{ event: { id: event.id, redeliveryCount: 0 } }]);
});

test('anonymous publishing reaches public/default alone', async () => {
  const stranger = apiAt(other.url);
  const event = { publicationCode: await broker.eventType() };
  expect((await stranger.post('/events', event, { authorization: 'Basic YTpi' })).status).toBe(201);
  expect((await stranger.post('/events', event, { origin: 'https://other.example' })).status).toBe(403);
  expect((await stranger.post(`${space.path}/events`, { publicationCode: type })).status).toBe(401);
  expect((await stranger.get('/events')).status).toBe(401);
  expect((await apiAt(broker.url).post('/events', event)).status).toBe(401);
});

test.each([
  ['POST', '/api-keys', { role: 'admin' }, /name is missing/],
  ['POST', '/api-keys', { name: 'n', role: 'root' }, /role must be one of admin/],
  ['POST', '/api-keys', { name: 'n', role: 'viewer', codes: ['a'] }, /codes cannot narrow the role viewer/],
  ['POST', '/api-keys', { name: 'n', role: 'publisher', codes: [] }, /codes must be a list/],
  ['POST', '/api-keys', { name: 'n', role: 'admin', expirationDate: '2020-01-01' }, /expirationDate must lie ahead/],
  ['PUT', '/grants/alice', { role: 'admin' }, /principal must be jwt:/],
  ['PUT', '/grants/jwt:a%00', { role: 'admin' }, /principal holds U\+0000/],
])('%s %s with %j is a 400', async (method, path, body, message) => {
  expect((await space.admin.call(method, path, body)).body).toMatchObject({
    status: 400,
    message: expect.stringMatching(message),
  });
});

test('the audit log says who did what, and holds no secret and nothing that was refused', async () => {
  const { admin, key, path, tenant, namespace } = await newNamespace(broker);
  const secrets = { authClientId: 'id', authClientSecret: 'hidden-password', webhookHeaders: 'X-Key:hidden-header' };
  const eventTypeCode = await admin.eventType();
  const subscription = await admin.subscribe(
    eventTypeCode,
    { url: 'http://127.0.0.1:9/hidden-path' },
    { ...secrets, paused: true },
  );
  const { code } = subscription;
  const event = await admin.publish(eventTypeCode);
  await admin.post(`/deliveries/${code}/${event.id}/cancel`);
  await admin.post('/deliveries/replay', { subscriptionCode: code, state: 'cancelled' });
  const rotated = (await admin.post(`/catalog/subscriptions/${code}/signing-secret/rotate`)).body;
  await put(admin, `/grants/${encodeURIComponent('jwt:a/b')}`, { role: 'viewer' });
  await admin.delete('/catalog/event-types/absent');
  await broker.patch(path, { maxSubscriptions: 7 });

  const { body, text } = await admin.get('/audit');
  const by = { principal: `key:${key.id}`, tenant, namespace, outcome: 'done' };
  expect(body.items.slice(0, 6)).toMatchObject([
    { principal: 'admin-token', action: 'patchNamespace', details: { maxSubscriptions: 7 } },
    { ...by, action: 'putGrant', details: { principal: 'jwt:a/b', role: 'viewer' } },
    { ...by, action: 'rotateSigningSecret', details: { code } },
    { ...by, action: 'startReplay', details: { subscriptionCode: code, state: 'cancelled' } },
    { ...by, action: 'cancelDelivery', details: { subscriptionCode: code, eventId: event.id } },
    { ...by, action: 'createSubscription', details: { code, fields: expect.arrayContaining(['authClientSecret']) } },
  ]);
  for (const secret of ['hidden-', key.token, subscription.signingSecret, rotated.signingSecret])
    expect(text).not.toContain(secret);
  const page = (await broker.get(`/broker/audit?principal=key:${key.id}&limit=2`)).body;
  expect(page.items).toEqual(body.items.slice(1, 3));
  expect((await admin.get(`/audit?cursor=${page.nextCursor}&action=startReplay`)).body.items).toEqual([body.items[3]]);
});

test('a publish with a key, under a quota, needs no query: it succeeds while Postgres is frozen', async ({
  onTestFinished,
}) => {
  onTestFinished(() => proxy.close());
  await broker.patch(space.path, { maxPublishesPerSecond: 1_000 });
  const key = await newKey(space.admin, '', 'publisher');
  await until(async () => (await publish(other, key)) === 201);
  proxy.freeze();
  for (let n = 0; n < 20; n++) expect(await publish(other, key)).toBe(201);
});
