import { describe, expect, test } from 'vitest';
import { freshCode } from '../support/api.js';
import { newInstallation } from '../support/installation.js';
import { ADMIN_TOKEN, asBearer, newKey, newNamespace, put } from '../support/tenants.js';
import { until } from '../support/until.js';

const site = await newInstallation({
  POSTRIDER_ADMIN_TOKEN: ADMIN_TOKEN,
  POSTRIDER_OAUTH2_TOKEN_ENDPOINT: 'http://127.0.0.1:9/token',
  POSTRIDER_OAUTH2_CLIENT_ID: 'broker',
  POSTRIDER_OAUTH2_CLIENT_SECRET: 'secret',
});
const [broker, other] = await Promise.all([site.serve(), site.serve({}, '--role', 'api')]);
const inPulsar = async (path) => (await fetch(`${site.env.POSTRIDER_PULSAR_ADMIN_URL}/admin/v2/${path}`)).json();

async function withOrders(space) {
  const subscriber = await site.subscriber();
  await space.admin.created('/catalog/event-types', { code: 'order' });
  await space.admin.created('/catalog/publications', { code: 'order', eventTypeCode: 'order' });
  const subscription = await space.admin.subscribe('order', subscriber, { code: 'billing' });
  return { ...space, subscriber, subscription };
}

test('the same codes live in two namespaces, and neither sees the other', async () => {
  const [one, two] = await Promise.all([newNamespace(broker).then(withOrders), newNamespace(broker).then(withOrders)]);
  const publish = (space, n) =>
    space.admin.post('/events', { publicationCode: 'order', payload: n }, { 'idempotency-key': 'same' });
  const [{ body: first }, { body: second }] = [await publish(one, 1), await publish(two, 2)];
  const delivery = await asBearer(other, ADMIN_TOKEN, one.path).reaches('delivered', one.subscription, first);
  await two.admin.reaches('delivered', two.subscription, second);
  expect([one.subscriber.firstArrivals(), two.subscriber.firstArrivals()]).toEqual([[1], [2]]);
  expect(delivery.workflowId).toBe(`${one.tenant}:${one.namespace}:billing:${first.id}`);
  expect(await inPulsar(`persistent/${one.tenant}/${one.namespace}`)).toContain(
    `persistent://${one.tenant}/${one.namespace}/order`,
  );

  const replay = (await one.admin.post('/deliveries/replay', { subscriptionCode: 'billing' })).body;
  const theirs = [`/events/${first.id}`, `/deliveries/billing/${first.id}`, `/replays/${replay.id}`];
  for (const path of theirs) expect((await two.admin.get(path)).status).toBe(404);
  for (const path of [`${theirs[0]}/cancel`, `${theirs[1]}/retry`])
    expect((await two.admin.post(path)).status).toBe(404);
  for (const path of [theirs[2], `/api-keys/${one.key.id}`]) expect((await two.admin.delete(path)).status).toBe(404);
  for (const path of [
    '/events',
    '/deliveries',
    '/deliveries?subscriptionCode=billing',
    '/replays',
    '/audit',
    '/stats',
  ]) {
    expect((await two.admin.get(path)).text).not.toMatch(new RegExp(`${first.id}|${one.tenant}`));
  }
  expect((await broker.get('/catalog/event-types')).body).toEqual([]);
});

test('a namespace goes after its catalog, takes its log, keys and grants along, and leaves nothing to inherit', async () => {
  const space = await withOrders(await newNamespace(broker));
  await space.admin.reaches('delivered', space.subscription, await space.admin.publish('order'));
  await put(space.admin, '/grants/jwt:alice', { role: 'viewer' });
  expect((await broker.delete(space.tenantPath)).body).toMatchObject({
    status: 409,
    message: expect.stringContaining(space.namespace),
  });
  expect((await broker.delete(space.path)).status).toBe(409);
  for (const entry of ['subscriptions/billing', 'publications/order', 'event-types/order'])
    await space.admin.delete(`/catalog/${entry}`);

  expect((await broker.delete(space.path)).status).toBe(204);
  expect((await space.admin.get('/events')).status).toBe(401);
  expect((await broker.get(`${space.path}/events`)).status).toBe(404);
  for (const table of ['events', 'deliveries', 'attempts', 'tallies', 'api_keys', 'grants']) {
    expect(await site.sql`select from ${site.sql(table)} where tenant = ${space.tenant}`, table).toHaveLength(0);
  }
  expect(await inPulsar(`namespaces/${space.tenant}`)).toEqual([]);

  await put(other, space.path);
  expect((await other.get(`${space.path}/audit`)).body.items).toEqual([]);
  expect((await other.get(`${space.tenantPath}/audit`)).body.items.map(({ action }) => action)).toContain(
    'deleteNamespace',
  );
  for (const path of [space.path, space.tenantPath]) expect((await other.delete(path)).status).toBe(204);
  expect(await inPulsar('tenants')).not.toContain(space.tenant);
});

test('a deletion that a crash has left half done is finished', async () => {
  const { tenant, namespace } = await newNamespace(broker);
  await site.sql`insert into replays (tenant, namespace, id, subscription_id, subscription_code, state, status, total)
    select ${tenant}, ${namespace}, gen_random_uuid(), gen_random_uuid(), 'x', 'dead', 'completed', 0 from generate_series(1, 4500)`;
  await site.sql`update spaces set deleting = true where namespace = ${namespace}`;
  await until(async () => (await site.sql`select from spaces where namespace = ${namespace}`).length === 0);
  expect(await site.sql`select from replays where tenant = ${tenant}`).toHaveLength(0);
  expect(await inPulsar(`namespaces/${tenant}`)).toEqual([]);
});

test.each([
  ['PUT', `/tenants/${'x'.repeat(41)}`, {}, 400, /must be 1 to 40/],
  ['PUT', '/tenants/a%2Fb', {}, 400, /must be 1 to 40/],
  ['PUT', '/tenants/a%00', {}, 400, /U\+0000/],
  ['PUT', '/tenants/pulsar', {}, 400, /Pulsar's own tenant/],
  ['PUT', '/tenants/absent/namespaces/x', {}, 404, /tenant "absent"/],
  ['GET', '/tenants/public%2Fdefault', undefined, 404, /tenant/],
  ['PATCH', '/tenants/public', { maxEventTypes: -1 }, 400, /maxEventTypes must be/],
  ['PATCH', '/tenants/public/namespaces/default', { encryptPayloads: true }, 400, /POSTRIDER_ENCRYPTION_KEYS/],
  ['DELETE', '/tenants/public/namespaces/default', undefined, 409, /cannot be deleted/],
])('%s %s is refused', async (method, path, body, status, message) => {
  expect((await broker.call(method, path, body)).body).toMatchObject({
    status,
    message: expect.stringMatching(message),
  });
});

test('only a broker-wide admin may make or change a subscription that uses the broker-wide OAuth2 client', async () => {
  const { admin, path, subscriber } = await withOrders(await newNamespace(broker));
  const borrowing = { eventTypeCode: 'order', webhookUrl: subscriber.url, authMethod: 'oauth2' };
  expect((await admin.put('/catalog/subscriptions/new', borrowing)).status).toBe(403);
  expect((await admin.patch('/catalog/subscriptions/billing', { authMethod: 'OAUTH2' })).status).toBe(403);
  await put(broker, `${path}/catalog/subscriptions/new`, borrowing);
  expect((await admin.patch('/catalog/subscriptions/new', { webhookUrl: `${subscriber.url}/mine` })).status).toBe(403);
});

describe('quotas', () => {
  test('only an admin above changes them', async () => {
    const { admin, path, tenantPath } = await newNamespace(broker, { maxSubscriptions: 5 });
    const tenantAdmin = asBearer(broker, (await newKey(broker, tenantPath, 'admin')).token);
    for (const answer of [await admin.patch(path, { maxSubscriptions: 6 }), await admin.put(path, {})])
      expect(answer.status).toBe(403);
    expect((await admin.patch(path, { name: 'Ours' })).body).toMatchObject({ name: 'Ours', maxSubscriptions: 5 });
    expect((await tenantAdmin.patch(path, { maxSubscriptions: 6 })).status).toBe(200);
    expect((await tenantAdmin.patch(tenantPath, { maxSubscriptions: 6 })).status).toBe(403);
  });

  test("counts hold against requests at the same moment, and a tenant's covers all its namespaces", async () => {
    const one = await newNamespace(broker, { maxEventTypes: 2, maxSubscriptions: 0 });
    const two = await newNamespace(broker, {}, one.tenant);
    await broker.patch(one.tenantPath, { maxEventTypes: 3 });
    const create = (space, n) =>
      (n % 2 ? broker : other).post(`${space.path}/catalog/event-types`, { code: `type-${n}` });
    const statuses = async (space) =>
      (await Promise.all([0, 1, 2, 3].map((n) => create(space, n)))).map(({ status }) => status).sort();
    expect([await statuses(one), await statuses(two)]).toEqual([
      [201, 201, 409, 409],
      [201, 409, 409, 409],
    ]);
    const [{ code: eventTypeCode }] = (await one.admin.get('/catalog/event-types')).body;
    const { body } = await one.admin.post('/catalog/subscriptions', {
      eventTypeCode,
      webhookUrl: 'http://127.0.0.1:9/',
    });
    expect(body).toMatchObject({ status: 409, message: expect.stringContaining('maxSubscriptions is 0') });
  });

  test("while one namespace floods two instances past its quota, all of another's publishes succeed", async () => {
    const RATE = 10;
    const [loud, quiet] = await Promise.all([newNamespace(broker), newNamespace(broker)]);
    const [loudType, quietType] = await Promise.all([loud.admin.eventType(), quiet.admin.eventType()]);
    await broker.patch(loud.path, { maxPublishesPerSecond: RATE });
    await other.get(loud.path);
    const began = Date.now();
    const answers = [];
    const flood = async (instance) => {
      const api = asBearer(instance, loud.key.token);
      while (Date.now() < began + 6_000) answers.push(await api.post('/events', { publicationCode: loudType }));
    };
    const goOn = async () => {
      while (Date.now() < began + 6_000) await quiet.admin.publish(quietType);
    };
    await Promise.all([flood(broker), flood(broker), flood(other), flood(other), goOn()]);

    const refused = answers.filter(({ status }) => status !== 201);
    expect(
      new Set(refused.map(({ status, headers }) => `${status} ${Number(headers.get('retry-after')) >= 1}`)),
    ).toEqual(new Set(['429 true']));
    // The stated tolerance: one second of the quota for each instance, and what they let in between two looks.
    const seconds = (Date.now() - began) / 1000;
    expect(answers.length - refused.length).toBeLessThanOrEqual(RATE * (seconds + 3));
    expect(answers.length - refused.length).toBeGreaterThanOrEqual(RATE);

    await broker.patch(loud.path, { maxPublishesPerSecond: null });
    await loud.admin.publish(loudType, freshCode());
  });
});
