import { randomBytes, randomUUID } from 'node:crypto';
import { gzipSync } from 'node:zlib';
import { sign } from '@octokit/webhooks-methods';
import { CloudEvent, HTTP } from 'cloudevents';
import { Webhook } from 'standardwebhooks';
import Stripe from 'stripe';
import { describe, expect, test } from 'vitest';
import { Postrider } from '../../src/client/index.js';
import { apiAt } from '../support/api.js';
import { newInstallation } from '../support/installation.js';
import { ADMIN_TOKEN } from '../support/tenants.js';
import { until } from '../support/until.js';

const site = await newInstallation({ POSTRIDER_ADMIN_TOKEN: ADMIN_TOKEN });
const broker = await site.serve();
const stranger = apiAt(broker.url);
const routeOf = (code) => `/publications/${code}/events`;

async function published(code, body, headers, api = broker) {
  const answer = await api.post(routeOf(code), body, headers);
  expect(answer.status, answer.text).toBe(201);
  return answer.body;
}

describe('any body', async () => {
  const { type, subscriber, subscription } = await site.flow(broker, undefined, { format: 'payload' });
  const enveloped = await site.subscriber();
  await broker.subscribe(type, enveloped);

  test.each([
    ['application/x-www-form-urlencoded', Buffer.from('a=1&b=%C3%BC+x')],
    ['text/xml; charset=iso-8859-1', Buffer.from('<a>\xfc\r\n</a>', 'latin1')],
    ['application/gzip', gzipSync('a file')],
    ['application/octet-stream', randomBytes(524_288)],
    ['text/plain', Buffer.alloc(0)],
  ])('%s passes byte for byte', async (contentType, bytes) => {
    const event = await published(type, bytes, { 'content-type': contentType });
    const call = await subscriber.called(event);
    expect(call.bytes.equals(bytes)).toBe(true);
    expect(call.headers['content-type']).toBe(contentType);
    const carried = { payloadBase64: bytes.toString('base64'), payloadContentType: contentType };
    expect((await enveloped.called(event)).body).toMatchObject(carried);
    expect((await broker.get(`/events/${event.id}`)).body).toMatchObject(carried);
  });

  test('JSON keeps its text, is signed as it is sent, and takes its fields from the query', async () => {
    const body = ' {"n": 12345678901234567890, "x": 1.0}\n';
    const client = new Postrider({ url: broker.url, token: ADMIN_TOKEN });
    const event = await client.publishBody({
      publicationCode: type,
      body,
      contentType: 'application/json',
      businessId: 'a&b',
    });
    const { raw, headers } = await subscriber.called(event);
    expect([raw, event.businessId]).toEqual([body, 'a&b']);
    expect(() => new Webhook(subscription.signingSecret).verify(raw, headers)).not.toThrow();
    expect((await enveloped.called(event)).raw).toContain(body);
  });

  test('a retry and a dead letter have the bytes too', async () => {
    const failing = await site.flow(broker, () => 500, {
      format: 'payload',
      timeToLiveInSecondsForWebhookServer5xxError: 2,
    });
    const bytes = randomBytes(64);
    const event = await published(failing.type, bytes, { 'content-type': 'image/png' });
    expect((await failing.subscriber.called(event, 2)).bytes).toEqual(bytes);
    await broker.reaches('dead', failing.subscription, event);
    expect(await site.pulsar.deadLetters(failing.subscription)).toMatchObject([
      { payloadBase64: bytes.toString('base64') },
    ]);
  });

  test.each([
    ['{"a": ', 'application/json', 400],
    [randomBytes(524_289), 'image/png', 413],
    ['{"specversion": "1.0", "id": "1", "type": "t"}', 'application/cloudevents+json', 400],
    ['[]', 'application/cloudevents-batch+json', 400],
  ])('bad body %# is refused', async (body, contentType, status) => {
    expect((await broker.post(routeOf(type), body, { 'content-type': contentType })).status).toBe(status);
  });
});

describe('CloudEvents', async () => {
  const { type, subscriber } = await site.flow(broker, undefined, { format: 'cloudevents', workflowMode: 'onFailure' });
  const readBack = async (event) => {
    const { headers, raw } = await subscriber.called(event);
    return HTTP.toEvent({ headers, body: raw });
  };
  const ATTRIBUTES = {
    source: '/shop',
    type: 'order.placed',
    subject: '4711',
    dataschema: 'urn:order',
    region: 'eu',
    partitionkey: 'k',
  };
  const DATA = [
    { datacontenttype: 'application/json', data: { total: 1.5, name: 'Zoë' } },
    { datacontenttype: 'text/xml', data: '<a>ü</a>' },
    { datacontenttype: 'image/png', data: new Uint8Array([0, 255, 128]) },
  ];

  describe.each(['binary', 'structured'])('in %s mode', (mode) => {
    test.each(DATA)('one of $datacontenttype comes out equal', async (data) => {
      const sent = new CloudEvent({ ...ATTRIBUTES, ...data });
      const { headers, body } = HTTP[mode](sent);
      const event = await published(type, body, headers);
      expect(event).toMatchObject({ businessId: sent.id, orderingKey: 'k' });
      expect((await readBack(event)).toJSON()).toEqual(sent.toJSON());
    });
  });

  test('the same source and id again is a repeat, in either mode', async () => {
    const first = new CloudEvent({ ...ATTRIBUTES, ...DATA[0] });
    const messages = [HTTP.binary(first), HTTP.structured(first), HTTP.binary(first.cloneWith({ source: '/other' }))];
    const events = [];
    for (const { body, headers } of messages) events.push(await published(type, body, headers));
    await subscriber.called(events[2]);
    expect(events.map(({ id }) => id === events[0].id)).toEqual([true, true, false]);
    expect(subscriber.callsFor(events[0])).toHaveLength(1);
  });

  test('a plain event goes out as a valid one', async () => {
    const event = await broker.publish(type, { n: 1 }, { businessId: '4711' });
    const received = await readBack(event);
    expect(received).toMatchObject({ id: event.id, type, subject: '4711', time: event.creationDate, data: { n: 1 } });
    expect(received.validate()).toBe(true);
  });
});

const SECRET = `whsec_${randomBytes(24).toString('base64')}`;
const SIGNERS = {
  'standard-webhooks': (body, id, date) => ({
    'webhook-id': id,
    'webhook-timestamp': String(Math.floor(date / 1000)),
    'webhook-signature': `v1,AAAA ${new Webhook(SECRET).sign(id, date, body)}`,
  }),
  github: async (body, id) => ({
    'x-hub-signature-256': await sign(SECRET, body),
    'x-github-delivery': id,
    'x-github-event': 'push',
  }),
  stripe: (payload, _id, date) => ({
    'stripe-signature': Stripe.webhooks.generateTestHeaderString({
      payload,
      secret: SECRET,
      timestamp: Math.floor(date / 1000),
    }),
  }),
};

describe.each(Object.entries(SIGNERS))('a webhook from %s', async (verify, signer) => {
  const { type, subscriber } = await site.flow(broker, undefined, { format: 'payload', workflowMode: 'onFailure' });
  const { body: shown } = await broker.patch(`/catalog/publications/${type}`, {
    source: { type: 'webhook', verify, secret: SECRET },
  });
  async function signed(id = randomUUID(), date = new Date()) {
    const body = `{"id": "${id}",  "type": "push", "name": "Zoë"}`;
    return { id, body, headers: { 'content-type': 'application/json', ...(await signer(body, id, date)) } };
  }

  test('is accepted without a key, and its repeat is dropped', async () => {
    const first = await signed();
    const events = [];
    for (const { body, headers } of [first, await signed(first.id, new Date(Date.now() + 5_000)), await signed()]) {
      events.push(await published(type, body, headers, stranger));
    }
    await subscriber.called(events[2]);
    expect(events[1]).toEqual(events[0]);
    expect(events[0]).toMatchObject({ businessId: first.id, channel: verify === 'standard-webhooks' ? null : 'push' });
    expect(subscriber.callsFor(events[0]).map(({ raw }) => raw)).toEqual([first.body]);
  });

  test('is refused after one changed byte, unsigned, or out of its time', async () => {
    const [{ body, headers }, old] = [await signed(), await signed(undefined, new Date(Date.now() - 400_000))];
    expect((await stranger.post(routeOf(type), body.replace('push', 'pusH'), headers)).status).toBe(401);
    expect((await stranger.post(routeOf(type), body)).status).toBe(401);
    expect((await stranger.post(routeOf(type), old.body, old.headers)).status).toBe(verify === 'github' ? 201 : 401);
  });

  test('opens no other route, and its secret is never shown', async () => {
    const { body, headers } = await signed();
    expect((await stranger.post(routeOf(await broker.eventType()), body, headers)).status).toBe(401);
    expect((await stranger.post('/events', { publicationCode: type }, headers)).status).toBe(401);
    expect(shown.source).toEqual({ type: 'webhook', verify, secret: '*****' });
    expect((await broker.put(`/catalog/publications/${type}`, shown)).status).toBe(200);
    await published(type, body, headers, stranger);
    await until(() => subscriber.calls.some(({ raw }) => raw === body));
    expect(broker.output + (await broker.get('/audit')).text).not.toContain(SECRET);
  });
});
