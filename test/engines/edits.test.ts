import { describe, expect, test } from 'vitest';
import { Postrider } from '../../src/client/index.js';
import { freshCode } from '../support/api.js';
import { newInstallation } from '../support/installation.js';
import { ADMIN_TOKEN, asBearer, newKey, newNamespace } from '../support/tenants.js';

const site = await newInstallation({ POSTRIDER_ADMIN_TOKEN: ADMIN_TOKEN });
const broker = await site.serve({}, '--role', 'api');
const client = new Postrider({ url: broker.url, token: ADMIN_TOKEN });
const type = await broker.eventType();
const NOWHERE = { url: 'http://127.0.0.1:9/hidden-path' };
const pathOf = ({ code }) => `/catalog/subscriptions/${code}`;
const newestAudit = async (query = '') => (await broker.get(`/broker/audit?limit=1&${query}`)).body.items[0];

describe('If-Match and If-None-Match', () => {
  const renamed = (n) => ({ name: `Name ${n}` });
  const ofType = (n) => ({ ...renamed(n), eventTypeCode: type });
  test.each([
    ['an event type', `/catalog/event-types/${freshCode()}`, renamed],
    ['a publication', `/catalog/publications/${freshCode()}`, ofType],
    ['a subscription', `/catalog/subscriptions/${freshCode()}`, (n) => ({ ...ofType(n), type: 'pull' })],
    ['a tenant', `/tenants/${freshCode()}`, renamed],
    ['a namespace', `/tenants/public/namespaces/${freshCode()}`, renamed],
    ['a grant', '/grants/jwt:alice', (n) => ({ role: 'publisher', codes: [`code-${n}`] })],
  ])('%s is changed only as the caller has seen it', async (_, path, version) => {
    const put = (n, headers) => broker.call('PUT', path, version(n), headers);
    expect((await put(0, { 'if-match': '*' })).status).toBe(412);
    const created = await put(1, { 'if-none-match': '*' });
    expect((await put(2, { 'if-none-match': '*' })).status).toBe(412);
    const seen = { 'if-match': (await broker.get(path)).headers.get('etag') };
    expect(created.headers.get('etag')).toBe(seen['if-match']);

    const rivals = await Promise.all([3, 4, 5].map((n) => put(n, seen)));
    expect(rivals.map(({ status }) => status).sort()).toEqual([200, 412, 412]);
    const winner = rivals.find(({ status }) => status === 200);
    expect((await broker.call('DELETE', path, undefined, seen)).body.message).toMatch(/changed since you read it/);
    expect((await broker.get(path)).body).toEqual(winner.body);
    const weakened = { 'if-match': `W/${winner.headers.get('etag')}` };
    expect((await broker.call('DELETE', path, undefined, weakened)).status).toBe(204);
  });

  test("saving headers does not drop a colleague's, though both read back as a mask", async () => {
    const { code } = await broker.subscribe(type, NOWHERE, { webhookHeaders: { A: 'first' } });
    const { value, etag } = await client.subscriptions.getWithETag(code);
    await client.subscriptions.patch(code, { webhookHeaders: { A: 'second' } });
    expect(await client.subscriptions.get(code)).toEqual(value);
    for (const stale of [
      () => client.subscriptions.patch(code, { webhookHeaders: { B: 'mine' } }, { ifMatch: etag }),
      () => client.subscriptions.rotateSigningSecret(code, 0, { ifMatch: etag }),
    ]) {
      await expect(stale()).rejects.toMatchObject({ status: 412 });
    }
  });

  test('a schema is added only to the version that the caller has seen, and may be sent again', async () => {
    const { code } = await client.eventTypes.create({ schemaCompatibility: 'ALWAYS_COMPATIBLE' });
    const { etag: ifMatch } = await client.eventTypes.getWithETag(code);
    const text = '{"maximum": 9223372036854775807}';
    expect(await client.eventTypes.addSchema(code, text, { ifMatch })).toBe(1);
    expect(await client.eventTypes.addSchema(code, text, { ifMatch })).toBe(1);
    await expect(client.eventTypes.addSchema(code, true, { ifMatch })).rejects.toMatchObject({ status: 412 });
    expect(await client.eventTypes.schemas(code)).toMatchObject([{ schemaText: text }]);
    const { items } = await client.access().audit.page({ action: 'addSchema' });
    expect(items).toMatchObject([{ changes: [{ field: 'schemaVersion', old: null, new: 1 }] }]);
  });
});

test('a mask that has been edited is refused in every secret, and the stored ones stay', async () => {
  const secrets = { authClientId: 'id', authClientSecret: 'one', secret: 'two', webhookHeaders: { A: 'three' } };
  const subscription = await broker.subscribe(type, NOWHERE, secrets);
  const source = (secret) => ({ source: { type: 'webhook', verify: 'github', secret } });
  const { code } = await broker.created('/catalog/publications', { eventTypeCode: type, ...source('four') });
  const before = await newestAudit();
  for (const edited of ['*****new', 'new*****', '**new***', '****']) {
    for (const [path, body] of [
      [pathOf(subscription), { authClientSecret: edited }],
      [pathOf(subscription), { secret: edited }],
      [pathOf(subscription), { webhookHeaders: { A: edited } }],
      [`/catalog/publications/${code}`, source(edited)],
    ]) {
      expect((await broker.patch(path, body)).body.message, edited).toMatch(/looks like the mask/);
    }
  }
  expect(await newestAudit()).toEqual(before);
  expect((await broker.patch(pathOf(subscription), { secret: '*a*b*c*d*' })).status).toBe(200);
});

describe('the audit log', () => {
  test('names a key for good, and finds its entries by that name', async () => {
    const { path } = await newNamespace(broker);
    const key = await newKey(broker, path, 'admin', { name: "Release bot's key" });
    await asBearer(broker, key.token).eventType();
    await broker.delete(`${path}/api-keys/${key.id}`);
    expect(await newestAudit()).toMatchObject({ action: 'revokeApiKey', details: { id: key.id, name: key.name } });
    const { items } = (await broker.get(`${path}/audit?principal=${encodeURIComponent(key.name)}`)).body;
    const by = { principal: `key:${key.id}`, principalName: key.name };
    expect(items).toMatchObject([by, by]);
  });

  test('has what changed, with old and new values where they are no secret', async () => {
    const fields = { filter: 'payload.total > 5', secret: 'hidden-1' };
    const subscription = await broker.subscribe(type, NOWHERE, { ...fields, webhookHeaders: { A: 'hidden-2' } });
    expect((await newestAudit()).changes).toContainEqual({ field: 'filter', new: fields.filter });
    const path = pathOf(subscription);
    await broker.put(path, { ...(await broker.get(path)).body, filter: undefined });
    expect((await newestAudit()).changes).toEqual([{ field: 'filter', old: fields.filter, new: null }]);

    const webhookHeaders = { A: '*****', B: 'hidden-3' };
    await broker.patch(path, { secret: 'hidden-4', webhookHeaders, webhookUrl: 'http://127.0.0.1:10/hidden-5' });
    expect(Object.fromEntries((await newestAudit()).changes.map(({ field, ...change }) => [field, change]))).toEqual({
      secret: { secret: true },
      webhookHeaders: { old: { A: '*****' }, new: { A: '*****', B: '*****' } },
      webhookUrl: { old: 'http://127.0.0.1:9/*****', new: 'http://127.0.0.1:10/*****' },
    });
    await broker.post(`${path}/signing-secret/rotate`);
    expect((await newestAudit()).changes).toEqual([{ field: 'signingSecret', secret: true }]);
    await broker.delete(path);
    expect((await newestAudit()).changes).toContainEqual({ field: 'eventTypeCode', old: type });
    expect((await broker.get('/broker/audit?limit=1000')).text).not.toMatch(/hidden-|whsec_/);
  });

  test('has no entry for a save that changes nothing', async () => {
    const { path } = await newNamespace(broker, { maxEventTypes: 3 });
    const subscription = await broker.subscribe(type, NOWHERE, { authClientId: 'id', authClientSecret: 'password' });
    await broker.put('/grants/jwt:bob', { role: 'viewer' });
    const before = await newestAudit();
    for (const each of [path, pathOf(subscription), `/catalog/event-types/${type}`, `/catalog/publications/${type}`]) {
      expect((await broker.put(each, (await broker.get(each)).body)).status).toBe(200);
      expect((await broker.patch(each, {})).status).toBe(200);
    }
    await broker.put('/grants/jwt:bob', { role: 'viewer' });
    expect(await newestAudit()).toEqual(before);
    await broker.put(path, {});
    expect((await newestAudit()).changes).toEqual([{ field: 'maxEventTypes', old: 3, new: null }]);
  });
});

test('requests with one Idempotency-Key make one API key, whose token is shown once', async () => {
  const { apiKeys } = client.access('broker');
  const create = (name) => apiKeys.create({ name, role: 'viewer' }, { idempotencyKey: 'once' });
  const answers = await Promise.all([create('Monitor'), create('Monitor'), create('Monitor')]);
  expect(await apiKeys.list()).toHaveLength(1);
  expect(new Set(answers.map(({ id }) => id)).size).toBe(1);
  const tokens = answers.flatMap(({ token }) => token ?? []);
  expect(tokens).toHaveLength(1);
  expect((await asBearer(broker, tokens[0]).get('/me')).status).toBe(200);
  await expect(create('Another')).rejects.toMatchObject({ status: 409, message: expect.stringContaining('name') });
});
