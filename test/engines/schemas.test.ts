import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { Parser } from '@asyncapi/parser';
import { expect, test } from 'vitest';
import { Postrider } from '../../src/client/index.js';
import { packageFile } from '../../src/platform/package-files.js';
import { newInstallation } from '../support/installation.js';
import { until } from '../support/until.js';
import { commandLine } from '../unit/cli/program.js';

const site = await newInstallation();
const broker = await site.serve();
const cli = commandLine({ POSTRIDER_URL: broker.url });
const client = new Postrider({ url: broker.url });

const ORDER = { type: 'object', properties: { total: { type: 'number' } }, required: ['total'] };
const schemasOf = (type) => `/catalog/event-types/${type}/schemas`;
const send = (publicationCode, payload, more) => broker.post('/events', { publicationCode, payload, ...more });
const refusal = (status, message) => ({ status, body: { message: expect.stringMatching(message) } });

test('a schema is enforced from the moment it is added, and subscribers learn its version', async () => {
  const { type, subscriber } = await site.flow(broker);
  expect((await subscriber.called(await broker.publish(type, 'anything'))).body.schemaVersion).toBeUndefined();
  expect(await broker.created(schemasOf(type), ORDER)).toEqual({ version: 1 });
  expect(await send(type, { total: 'hush' })).toMatchObject(
    refusal(400, /version 1 .*"payload\/total" must be number/),
  );
  expect(await broker.post(`/publications/${type}/events`, '<a/>', { 'content-type': 'text/xml' })).toMatchObject(
    refusal(400, /not JSON/),
  );
  const { results } = (
    await broker.post(
      '/events/batch',
      [{}, { total: 1 }].map((payload) => ({ publicationCode: type, payload })),
    )
  ).body;
  expect(results).toMatchObject([{ status: 400 }, { status: 201, event: { schemaVersion: 1 } }]);
  expect((await subscriber.called(results[1].event)).body.schemaVersion).toBe(1);
  expect(subscriber.calls).toHaveLength(2);
});

test('versions are judged, listed and chosen, and outlast a PUT of their event type', async () => {
  const type = await broker.eventType();
  const second = { ...ORDER, required: [] };
  for (const [schema, version] of [
    [ORDER, 1],
    [ORDER, 1],
    [second, 2],
  ])
    expect(await client.eventTypes.addSchema(type, schema)).toBe(version);
  expect(await broker.post(schemasOf(type), { ...ORDER, required: ['a', 'b'] })).toMatchObject(
    refusal(409, /BACKWARD.*payload\/a may be missing.*payload\/b/),
  );
  await broker.put(`/catalog/event-types/${type}`, { schemaCompatibility: 'ALWAYS_COMPATIBLE' });
  expect(await client.eventTypes.addSchema(type, false, { dryRun: true })).toBe(3);

  expect(await client.eventTypes.schemas(type)).toMatchObject([
    { version: 1, schema: ORDER },
    { version: 2, schema: second },
  ]);
  expect((await broker.get(`${schemasOf(type)}/1`)).body.schema).toEqual(ORDER);
  expect((await broker.get(`${schemasOf(type)}/3`)).status).toBe(404);
  expect((await send(type, {})).body.schemaVersion).toBe(2);
  expect(await send(type, {}, { schemaVersion: 1 })).toMatchObject(refusal(400, /version 1 .*is missing/));
  expect(await send(type, {}, { schemaVersion: 9 })).toMatchObject(refusal(400, /its latest is 2/));
});

test('schemas that are added at once each get a version of their own', async () => {
  const type = await broker.eventType();
  const versions = await Promise.all([1, 2, 3, 4].map((n) => client.eventTypes.addSchema(type, { title: `${n}` })));
  expect(versions.sort()).toEqual([1, 2, 3, 4]);
});

test('long numbers are exact in versions, publishes and the AsyncAPI document', async () => {
  const type = await broker.eventType();
  const upTo = (limit) => `{"properties": {"id": {"maximum": ${limit}}, "total": {"multipleOf": 0.01}}}`;
  for (const [limit, version] of [
    ['9223372036854775806', 1],
    ['9223372036854775807', 2],
    ['9223372036854775807.0', 2],
  ])
    expect(await client.eventTypes.addSchema(type, upTo(limit))).toBe(version);
  const publish = (id) =>
    broker.post('/events', `{"publicationCode": "${type}", "payload": {"id": ${id}, "total": 1234567.89}}`);
  expect((await publish('9223372036854775807')).status).toBe(201);
  expect(await publish('9223372036854775808')).toMatchObject(refusal(400, /must be <= 9223372036854775807/));
  expect(await (await fetch(`${broker.url}/asyncapi.json`)).text()).toContain('"maximum":9223372036854775807');
});

test.each([
  ['{"type": ', /not valid JSON/],
  ['{"$ref": "other.json"}', /another document/],
  [JSON.stringify({ title: 'x'.repeat(100_000) }), /100000 bytes/],
])('bad schema %# is a 400', async (text, message) => {
  expect(await broker.post(schemasOf(await broker.eventType()), text)).toMatchObject(refusal(400, message));
});

test("AsyncAPI's parser accepts the document, and the types from it make publish type-safe", async () => {
  const { type } = await site.flow(broker);
  const line = {
    type: 'object',
    properties: { sku: { enum: ['a', 'b'] }, parts: { type: 'array', items: { $ref: '#/$defs/line' } } },
  };
  const properties = {
    ...ORDER.properties,
    line: { $ref: '#/$defs/line', description: '*/ x' },
    at: { type: 'array', prefixItems: [{ type: 'number' }], items: false },
  };
  await broker.created(schemasOf(type), { ...ORDER, properties, $defs: { line } });
  const free = await broker.eventType();

  const { document, diagnostics } = await new Parser().parse(await client.asyncApi());
  expect(diagnostics.filter(({ severity }) => severity === 0)).toEqual([]);
  expect(document.channels().get(type).messages().all()[0].payload().required()).toEqual(['total']);

  await cli.text('types', '--output', 'events.mts');
  const publish = (code, payload) => `await postrider.publish({ publicationCode: '${code}', payload: ${payload} });`;
  const lines = [
    `import { Postrider } from ${JSON.stringify(packageFile('dist/client/index.js'))};`,
    "import type { Publications } from './events.mjs';",
    'const postrider = new Postrider<Publications>();',
    publish(type, "{ total: 1, line: { sku: 'a', parts: [{ sku: 'b' }] }, at: [1] }"),
    publish(free, "['anything']"),
    publish(type, "{ total: '1' }"),
    publish(type, "{ total: 1, line: { parts: [{ sku: 'c' }] } }"),
    publish('unknown', '{}'),
  ];
  cli.write('use.mts', lines.join('\n'));
  const args = [
    packageFile('node_modules/typescript/bin/tsc'),
    '--noEmit',
    '--strict',
    '--skipLibCheck',
    '--module',
    'nodenext',
    '--target',
    'es2023',
    'use.mts',
  ];
  const { stdout } = await promisify(execFile)(process.execPath, args, { cwd: cli.folder }).catch((error) => error);
  expect(stdout.match(/^\S+\(\d+/gm), stdout).toEqual(['use.mts(6', 'use.mts(7', 'use.mts(8']);
});

test.each(['always', 'onFailure'])(
  'a filter skips what it does not match, and its failures show in the stats: %s',
  async (workflowMode) => {
    const { type, subscriber, subscription } = await site.flow(broker, undefined, {
      workflowMode,
      filter: 'payload.total > 100',
    });
    const events = [];
    for (const payload of [{ total: 101 }, { total: 5 }, {}, { total: 200 }])
      events.push(await broker.publish(type, payload));
    await broker.reaches('delivered', subscription, events[3]);
    expect(subscriber.firstArrivals()).toEqual([{ total: 101 }, { total: 200 }]);
    expect((await broker.get(`/deliveries?subscriptionCode=${subscription.code}`)).body.items).toHaveLength(2);
    const stats = () => client.subscriptions.stats(subscription.code);
    expect(await until(async () => (await stats()).filterFailures)).toMatchObject({
      count: 1,
      lastEventId: events[2].id,
      lastError: expect.stringContaining('total'),
    });

    const results = await client.eventTypes.tryFilter(type, 'payload.total < 150');
    expect(results.map(({ matches, error }) => (error ? 'failed' : matches))).toEqual([false, 'failed', true, true]);

    // What the new filter would have let through can be had later.
    await client.subscriptions.patch(subscription.code, { filter: 'has(payload.total)' });
    expect((await stats()).filterFailures).toBeNull();
    const { id } = (await broker.post('/deliveries/replay', { subscriptionCode: subscription.code, state: 'missed' }))
      .body;
    await until(async () => (await broker.get(`/replays/${id}`)).body.status === 'completed');
    expect(subscriber.firstArrivals().slice(2)).toEqual([{ total: 5 }]);
  },
);

test('a filter is checked when it is saved', async () => {
  const { subscription } = await site.flow(broker);
  expect(await broker.patch(`/catalog/subscriptions/${subscription.code}`, { filter: 'payload.' })).toMatchObject(
    refusal(400, /^filter is not valid CEL/),
  );
});
