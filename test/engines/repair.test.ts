import { Webhook } from 'standardwebhooks';
import { describe, expect, test } from 'vitest';
import { keepHistory } from '../support/histories.js';
import { newInstallation } from '../support/installation.js';
import { gate, until } from '../support/until.js';

const site = await newInstallation({ POSTRIDER_TTL_SERVER_5XX_SECONDS: '3600', POSTRIDER_TTL_CLIENT_4XX_SECONDS: '1' });
const [broker, other] = await Promise.all([site.serve(), site.serve({}, '--role', 'api')]);

const LATER = { status: 500, headers: { 'retry-after': '600' } };
const NEVER = { status: 404, headers: { 'retry-after': '7200' } };
const retry = (subscription, event, api = broker) => api.post(`/deliveries/${subscription.code}/${event.id}/retry`);
const change = ({ code }, fields) => other.patch(`/catalog/subscriptions/${code}`, fields);
const workflowOf = ({ workflowId }) => site.temporal.workflow.getHandle(workflowId);
const hasWorkflow = (subscription, event) =>
  site
    .workflowOf(subscription, event)
    .describe()
    .then(
      () => true,
      () => false,
    );

describe.concurrent('retry', () => {
  test('a retrying delivery tries now; one that waits its turn cannot', async () => {
    const { type, subscriber, subscription } = await site.flow(broker, () => LATER);
    const [stuck, waiting] = [await broker.publish(type), await broker.publish(type)];
    await broker.reaches('retrying', subscription, stuck);
    expect((await retry(subscription, waiting)).body).toMatchObject({
      status: 409,
      message: expect.stringContaining('its turn'),
    });
    subscriber.answer = () => 200;
    expect((await retry(subscription, stuck)).status).toBe(202);
    expect(await broker.reaches('delivered', subscription, stuck)).toMatchObject({ attemptCount: 2 });
  });

  test('an ended one opens again with the same bytes and a fresh expiry, and its attempts count on', async () => {
    const { type, subscriber, subscription } = await site.flow(broker, () => NEVER);
    const payload = '{"z":1, "a":2,"10":3,"2":9123456789012345678}';
    const event = await broker.created(
      '/events',
      `{"publicationCode":"${type}","timeToLiveInSeconds":600,"payload":${payload}}`,
    );
    const dead = await broker.reaches('dead', subscription, event);
    await retry(subscription, event, other);
    expect(await broker.reaches('dead', subscription, event)).toMatchObject({
      attemptCount: 2,
      workflowId: `${dead.workflowId}:1`,
    });

    subscriber.answer = () => 200;
    const answers = await Promise.all([retry(subscription, event), retry(subscription, event, other)]);
    expect(answers.map(({ status }) => status)).toEqual([202, 202]);
    const { attempts, ...delivery } = await broker.reaches('delivered', subscription, event);
    expect(delivery).toMatchObject({ reason: null, workflowId: `${dead.workflowId}:2` });
    expect(attempts.map(({ number, httpStatus }) => [number, httpStatus])).toEqual([
      [1, 404],
      [2, 404],
      [3, 200],
    ]);
    expect(await workflowOf(delivery).result()).toEqual(delivery);

    const { raw, body, headers } = subscriber.calls[2];
    expect(raw).toContain(`"payload":${payload}}`);
    expect([headers['webhook-id'], body.redeliveryCount, body.creationDate]).toEqual([event.id, 2, event.creationDate]);
    expect(Date.parse(body.expirationDate)).toBeGreaterThan(Date.parse(event.expirationDate) + 1_000);
    expect(await site.pulsar.deadLetters(subscription)).toHaveLength(2);
    await keepHistory('opened-again', workflowOf(delivery));
  });

  test('one that is cancelled and retried before its turn is delivered once', async () => {
    const held = gate();
    const { type, subscriber, subscription } = await site.flow(broker, ({ body }) =>
      body.payload === 1 ? held.opened : LATER,
    );
    await broker.publish(type, 1);
    const event = await broker.publish(type, 2);
    await broker.post(`/deliveries/${subscription.code}/${event.id}/cancel`);
    await retry(subscription, event);
    await broker.reaches('retrying', subscription, event);
    subscriber.answer = () => 200;
    held.open(200);
    await subscriber.called(await broker.publish(type, 3));
    expect(subscriber.callsFor(event)).toHaveLength(1);
    expect(await broker.delivery(subscription, event)).toMatchObject({ state: 'retrying' });
  });

  test.for(['route', 'terminate'])('one that was opened again can be cancelled by %s', async (way) => {
    const { type, subscriber, subscription } = await site.flow(broker);
    const event = await broker.publish(type);
    await broker.reaches('delivered', subscription, event);
    subscriber.answer = () => LATER;
    await retry(subscription, event);
    const delivery = await broker.reaches('retrying', subscription, event);
    if (way === 'route') await broker.post(`/events/${event.id}/cancel`);
    else await workflowOf(delivery).terminate();
    expect(await broker.reaches('cancelled', subscription, event)).toMatchObject({ attemptCount: 2 });
  });

  test('an inactive subscription is a 409', async () => {
    const { type, subscription } = await site.flow(broker, undefined, { active: false });
    const event = await broker.publish(type);
    await broker.reaches('dead', subscription, event);
    expect((await retry(subscription, event)).body).toMatchObject({
      status: 409,
      message: expect.stringContaining('inactive'),
    });
  });
});

test.concurrent.for([
  ['URL', (subscriber) => ({ webhookUrl: `${subscriber.url}/new` })],
  ['credentials', () => ({ authClientId: 'id', authClientSecret: 'new' })],
])('a change of %s on another instance wakes a retrying delivery', async ([, fieldsFor]) => {
  const answer = ({ path, headers }) => (path.endsWith('/new') || headers.authorization ? 200 : LATER);
  const { type, subscriber, subscription } = await site.flow(broker, answer);
  const event = await broker.publish(type);
  await broker.reaches('retrying', subscription, event);
  await change(subscription, { name: 'A new name wakes nothing' });
  await change(subscription, fieldsFor(subscriber));
  expect(await broker.reaches('delivered', subscription, event, 20_000)).toMatchObject({ attemptCount: 2 });
});

describe.concurrent('pause', () => {
  test('events wait in the log, and after the pause each that has not expired is delivered in order', async () => {
    const { type, subscriber, subscription } = await site.flow(broker, undefined, { paused: true });
    const witness = await broker.subscribe(type, await site.subscriber());
    const [first, brief] = [await broker.publish(type, 1), await broker.publish(type, 2, { timeToLiveInSeconds: 1 })];
    const last = await broker.publish(type, 3);
    await broker.reaches('delivered', witness, last);
    await until(() => Date.now() > Date.parse(brief.expirationDate));
    expect([subscriber.calls, await hasWorkflow(subscription, first)]).toEqual([[], false]);
    expect((await broker.get(`/catalog/subscriptions/${subscription.code}/stats`)).body.backlog).toBe(3);

    await change(subscription, { paused: false });
    await broker.reaches('delivered', subscription, last);
    expect(subscriber.firstArrivals()).toEqual([1, 3]);
    expect(await broker.delivery(subscription, brief)).toMatchObject({ state: 'dead', reason: 'expired' });
  });

  test.for([
    ['its next attempt', 404],
    ['its deadline', NEVER],
  ])('a delivery that is paused past %s gets another attempt afterwards', async ([what, answer]) => {
    const held = gate();
    const fields = { timeToLiveInSecondsForWebhookClient4xxError: 4 };
    const { type, subscriber, subscription } = await site.flow(broker, () => held.opened, fields);
    const event = await broker.publish(type);
    await subscriber.called(event);
    await broker.patch(`/catalog/subscriptions/${subscription.code}`, { paused: true });
    held.open(answer);
    const { deadlineDate } = await broker.reaches('retrying', subscription, event);
    await until(() => Date.now() > Date.parse(deadlineDate) + 1_500);
    expect(await broker.delivery(subscription, event)).toMatchObject({
      state: 'retrying',
      attemptCount: 1,
      nextAttemptDate: null,
    });

    subscriber.answer = () => 200;
    await change(subscription, { paused: false });
    expect(await site.workflowOf(subscription, event).result()).toMatchObject({ state: 'delivered', attemptCount: 2 });
    await keepHistory(`paused-past-${what.split(' ').at(-1)}`, site.workflowOf(subscription, event));
  });
});

describe.concurrent('cancel', () => {
  test("an event: each of its open deliveries, and no other event's", async () => {
    const { type, subscription: healthy } = await site.flow(broker);
    const stuck = await broker.subscribe(type, await site.subscriber(() => LATER));
    const paused = await broker.subscribe(type, await site.subscriber(), { paused: true });
    const [event, next] = [await broker.publish(type), await broker.publish(type)];
    await broker.reaches('delivered', healthy, event);
    await broker.reaches('retrying', stuck, event);
    expect(await broker.post(`/events/${event.id}/cancel`)).toMatchObject({ status: 202, body: { cancelled: 2 } });
    await broker.reaches('retrying', stuck, next);
    const states = await Promise.all(
      [healthy, stuck, paused].map(async (each) => (await broker.delivery(each, event)).state),
    );
    expect(states).toEqual(['delivered', 'cancelled', 'cancelled']);
  });

  test('a backlog: all that was published by then, with no workflow for each', async () => {
    const { type, subscriber, subscription } = await site.flow(broker, ({ body }) =>
      body.payload === 0 ? LATER : 200,
    );
    const events = [await broker.publish(type, 0)];
    await broker.reaches('retrying', subscription, events[0]);
    for (let n = 1; n < 60; n++) events.push(await broker.publish(type, n));
    const cancel = (period) => other.post('/deliveries/cancel', { subscriptionCode: subscription.code, ...period });
    const period = { since: events[10].creationDate, until: events[20].creationDate };
    expect(await cancel(period)).toMatchObject({ status: 202, body: { cancelled: 10 } });
    expect((await cancel()).body).toEqual({ cancelled: 50 });

    await subscriber.called(await broker.publish(type, 'later'));
    expect(subscriber.firstArrivals()).toEqual([0, 'later']);
    expect(await Promise.all(events.map((event) => hasWorkflow(subscription, event)))).toEqual([
      true,
      ...Array(59).fill(false),
    ]);
    expect(await site.pulsar.deadLetters(subscription)).toEqual([]);
  });
});

test('a test is one signed call to one subscriber, and leaves nothing behind', async () => {
  const { type, subscriber, subscription } = await site.flow(broker, () => ({ status: 500, body: 'no' }), {
    paused: true,
  });
  const path = `/catalog/subscriptions/${subscription.code}/test`;
  const { status, body } = await other.post(path, '{"payload":{"n":9123456789012345678}}');
  expect([status, body]).toMatchObject([
    200,
    { number: 1, httpStatus: 500, errorClass: 'server5xx', responseBody: 'no' },
  ]);
  const [{ raw, headers }] = subscriber.calls;
  expect(new Webhook(subscription.signingSecret).verify(raw, headers)).toMatchObject({ publicationCode: '_test' });
  expect(raw).toContain('"payload":{"n":9123456789012345678}');

  expect((await other.post(path)).status).toBe(200);
  expect(subscriber.calls).toHaveLength(2);
  expect((await other.get(`/events?eventTypeCode=${type}`)).body.items).toEqual([]);
  expect((await other.post('/catalog/subscriptions/nobody/test')).status).toBe(404);
});

test.each([
  ['/deliveries/replay', {}, /subscriptionCode is missing/],
  ['/deliveries/replay', { subscriptionCode: 'nobody' }, /subscriptionCode "nobody" names no subscription/],
  ['/deliveries/replay', { subscriptionCode: 'x', state: 'retrying' }, /state must be one of dead/],
  ['/deliveries/cancel', { subscriptionCode: 'x', since: '31/01/2026' }, /since must be a time/],
  ['/deliveries/cancel', { subscriptionCode: 'x', untill: '2026-01-31' }, /Unknown field "untill"/],
])('%s with %j is a 400', async (path, body, message) => {
  expect((await broker.post(path, body)).body).toMatchObject({ status: 400, message: expect.stringMatching(message) });
});
