import { request } from 'node:http';
import { json } from 'node:stream/consumers';
import { brotliCompressSync, deflateRawSync, deflateSync, gzipSync } from 'node:zlib';
import { Webhook } from 'standardwebhooks';
import { describe, expect, test } from 'vitest';
import { newInstallation } from '../support/installation.js';

const LIMIT = 700_000;
const site = await newInstallation({
  POSTRIDER_EVENT_TTL_SECONDS: '3600',
  POSTRIDER_EVENT_MAX_TTL_SECONDS: '7200',
  POSTRIDER_MAX_EVENT_BYTES: String(LIMIT),
});
const broker = await site.serve();
const { type, subscriber, subscription } = await site.flow(broker);

const bodyWith = (payload, more = '') => `{"publicationCode":"${type}",${more}"payload":${payload}}`;

async function expectDelivered(answer, payload) {
  expect(answer.status, answer.text).toBe(201);
  const call = await subscriber.called(answer.body);
  expect(call.raw.slice(call.raw.indexOf('"payload":'))).toBe(`"payload":${payload}}`);
  return call;
}

test('an event is answered with its fields, and reaches the subscriber in a signed envelope', async () => {
  const event = await broker.publish(type, { text: 'Zoë 🐎' }, { businessId: 'order-1', unknownField: 1 });
  expect(event).toEqual({
    id: expect.stringMatching(/^[0-9a-f]{8}-[0-9a-f]{4}-7/),
    businessId: 'order-1',
    publicationCode: type,
    eventTypeCode: type,
    channel: null,
    orderingKey: null,
    schemaVersion: null,
    timeToLiveInSeconds: 3600,
    creationDate: expect.stringMatching(/Z$/),
    expirationDate: new Date(Date.parse(event.creationDate) + 3_600_000).toISOString(),
  });
  const { raw, headers } = await subscriber.called(event);
  expect(new Webhook(subscription.signingSecret).verify(raw, headers)).toEqual({
    ...event,
    orderingKey: undefined,
    schemaVersion: undefined,
    subscriptionCode: subscription.code,
    payload: { text: 'Zoë 🐎' },
    secret: null,
    redelivered: false,
    redeliveryCount: 0,
  });
  expect(headers).toMatchObject({
    'webhook-id': event.id,
    'content-type': 'application/json',
    'content-length': String(Buffer.byteLength(raw)),
  });
});

test.each([
  '{"z":1, "a":2,"10":3,"2":4}',
  '{"id":9123456789012345678,"tiny":1e-999,"zero":-0.0}',
  '{"nul":"\\u0000","half":"\\ud83d","twice":1,"twice":2}',
  '{\r\n\t"payload" : [ "}" , "\\"" ]\n}',
  '"text"',
  'null',
  `${'['.repeat(1000)}${']'.repeat(1000)}`,
])('the payload %.40s arrives byte for byte', async (payload) => {
  await expectDelivered(await broker.post('/events', bodyWith(payload)), payload);
});

test('a missing payload is null', async () => {
  await expectDelivered(await broker.post('/events', { publicationCode: type }), 'null');
});

describe('a body in another dress reads as the clean one', () => {
  const payload = '{"name":"Zoë"}';
  const clean = bodyWith(payload);
  const utf16 = Buffer.from(clean, 'utf16le');
  test.each([
    ['a byte-order mark', Buffer.from(`\ufeff${clean}`), {}],
    ['UTF-16 with a mark', Buffer.from(`\ufeff${clean}`, 'utf16le'), {}],
    ['UTF-16LE without', utf16, {}],
    [
      'UTF-16BE, declared as UTF-16',
      Buffer.from(utf16).swap16(),
      { 'content-type': 'application/json; charset=utf-16' },
    ],
    ['declared Latin-1', Buffer.from(clean, 'latin1'), { 'content-type': 'application/json;Charset="ISO-8859-1"' }],
    ['gzip', gzipSync(clean), { 'content-encoding': 'gzip' }],
    ['gzip, undeclared', gzipSync(clean), {}],
    ['gzipped UTF-16', gzipSync(utf16), { 'content-encoding': 'GZIP' }],
    ['deflate', deflateSync(clean), { 'content-encoding': 'deflate' }],
    ['raw deflate', deflateRawSync(clean), { 'content-encoding': 'deflate' }],
    ['Brotli', brotliCompressSync(clean), { 'content-encoding': 'br' }],
    ['curl -d', clean, { 'content-type': 'application/x-www-form-urlencoded' }],
  ])('%s', async (_, body, headers) => {
    await expectDelivered(await broker.post('/events', body, headers), payload);
  });
});

test.each([
  ['"timeToLiveInSeconds":"30","businessId":42,', { timeToLiveInSeconds: 30, businessId: '42' }],
  ['"businessId":9123456789012345678,"channel":true,', { businessId: '9123456789012345678', channel: 'true' }],
  ['"timeToLiveInSeconds":-5,"businessId":null,', { timeToLiveInSeconds: 3600, businessId: null }],
  ['"timeToLiveInSeconds":1e400,', { timeToLiveInSeconds: 7200 }],
  [`"businessId":"${'é'.repeat(127)}!",`, { businessId: `${'é'.repeat(127)}!` }],
  ['"businessId":"","channel":"",', { businessId: '', channel: '' }],
  ['"businessId":"\'; drop table events; -- <b>\\n",', { businessId: "'; drop table events; -- <b>\n" }],
])('%.60s is accepted', async (fields, expected) => {
  const { body } = await expectDelivered(await broker.post('/events', bodyWith('1', fields)), '1');
  expect(body).toMatchObject(expected);
});

test.each([
  ['nothing', '', /body is empty/],
  ['broken JSON', '{"publicationCode":', /not valid JSON/],
  ['an array', '[]', /one JSON object/],
  ['no code', '{"payload":1}', /publicationCode is missing/],
  ['an unknown code', '{"publicationCode":"no\\u0000pe"}', /publicationCode "no\\u0000pe" is unknown/],
  ['U+0000 in the business id', bodyWith('1', '"businessId":"a\\u0000",'), /businessId holds U\+0000/],
  ['half a surrogate pair in the channel', bodyWith('1', '"channel":"\\ud83d",'), /channel holds/],
  ['a long business id', bodyWith('1', `"businessId":"${'é'.repeat(128)}",`), /businessId must be at most 255 bytes/],
  ['an object as business id', bodyWith('1', '"businessId":{},'), /businessId must be a string/],
  ['a word as time to live', bodyWith('1', '"timeToLiveInSeconds":"soon",'), /timeToLiveInSeconds must be a number/],
  ['bytes that are no text', Buffer.from(bodyWith('"Zoë"'), 'latin1'), /not valid UTF-8 text/],
  ['cut gzip', gzipSync(bodyWith('1')).subarray(0, 30), /not valid gzip/],
  ['nesting 100,000 deep', bodyWith(`${'['.repeat(100_000)}${']'.repeat(100_000)}`), /nested more than 1000 deep/],
])('%s is a 400 that names the cause', async (_, body, message) => {
  expect((await broker.post('/events', body)).body).toEqual({
    timestamp: expect.any(String),
    status: 400,
    error: 'Bad Request',
    message: expect.stringMatching(message),
    path: '/events',
  });
});

describe('the size limit', () => {
  const payloadFor = (bodyBytes) => `"${'\\"'.repeat(1000)}${'x'.repeat(bodyBytes - bodyWith('""').length - 2000)}"`;

  test('the largest event is delivered, retried and dead-lettered whole', async () => {
    const failing = await broker.subscribe(type, await site.subscriber(() => 500), {
      timeToLiveInSecondsForWebhookServer5xxError: 2,
    });
    const answer = await broker.post('/events', bodyWith(payloadFor(LIMIT)));
    await expectDelivered(answer, payloadFor(LIMIT));
    await broker.reaches('dead', failing, answer.body);
    const [letter] = await site.pulsar.deadLetters(failing);
    expect(letter.raw.endsWith(`${payloadFor(LIMIT)}}`)).toBe(true);
    await broker.delete(`/catalog/subscriptions/${failing.code}`);
  });

  test.each([
    ['one byte more', bodyWith(payloadFor(LIMIT + 1))],
    ['ten times more', bodyWith(payloadFor(LIMIT * 10))],
    ['a gzip bomb', gzipSync(Buffer.alloc(200_000_000, ' '), { level: 6 })],
  ])('%s is a 413', async (_, body) => {
    const answer = await broker.post('/events', body);
    expect(answer.body).toMatchObject({ status: 413, message: expect.stringContaining('POSTRIDER_MAX_EVENT_BYTES') });
  });

  test('a chunked body is refused before it ends', async () => {
    const sending = request(`${broker.url}/events`, { method: 'POST' }).on('error', () => {});
    sending.write(' '.repeat(LIMIT * 3));
    const response = await new Promise((resolve) => sending.on('response', resolve));
    expect(await json(response)).toMatchObject({ status: 413 });
    sending.destroy();
  });
});

test('an inactive publication refuses, and an inactive event type still accepts', async () => {
  const code = await broker.eventType();
  await broker.patch(`/catalog/event-types/${code}`, { active: false });
  await broker.publish(code);
  await broker.patch(`/catalog/publications/${code}`, { active: false });
  const { body } = await broker.post('/events', { publicationCode: code });
  expect(body).toMatchObject({ status: 400, message: expect.stringContaining('inactive') });
});

describe('Idempotency-Key', () => {
  const publish = (key, payload, code = type) =>
    broker.post('/events', { publicationCode: code, payload }, { 'idempotency-key': key });

  test('repeats, also at the same moment, get the first event and deliver nothing more', async () => {
    const answers = await Promise.all(Array.from({ length: 8 }, () => publish('race', 1)));
    answers.push(await publish('race', 1));
    expect(new Set(answers.map(({ status, text }) => `${status} ${text}`)).size).toBe(1);
    await subscriber.called(await broker.publish(type));
    expect(subscriber.callsFor(answers[0].body)).toHaveLength(1);
  });

  test('another body is a 409, and another publication has keys of its own', async () => {
    const first = await publish('scoped', 1);
    expect((await publish('scoped', 2)).status).toBe(409);
    const other = await publish('scoped', 2, await broker.eventType());
    expect(other.status).toBe(201);
    expect(other.body.id).not.toBe(first.body.id);
  });

  test('a key lapses after 24 hours', async () => {
    const first = await publish('old', 1);
    await site.sql`update idempotency_keys set lapse_date = lapse_date - interval '24 hours 1 second' where key = 'old'`;
    const second = await publish('old', 2);
    expect(second.status).toBe(201);
    expect(second.body.id).not.toBe(first.body.id);
  });
});
