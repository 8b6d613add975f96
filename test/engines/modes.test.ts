import { describe, expect, test } from 'vitest';
import { newInstallation } from '../support/installation.js';
import { gate, until } from '../support/until.js';

const site = await newInstallation({ POSTRIDER_TTL_SERVER_5XX_SECONDS: '3600' });
const broker = await site.serve();

const DIRECT = { workflowMode: 'onFailure' };
const LATER = { status: 500, headers: { 'retry-after': '600' } };
const numbers = (count) => Array.from({ length: count }, (_, n) => n);
const change = (subscription, fields) => broker.patch(`/catalog/subscriptions/${subscription.code}`, fields);
const cancel = (subscription, event) => broker.post(`/deliveries/${subscription.code}/${event.id}/cancel`);
const countOf = async ({ code }, state) =>
  (await broker.get(`/catalog/subscriptions/${code}/stats`)).body.counts[state];

async function publishAll(type, payloads, keyOf = (_payload) => undefined) {
  const batch = payloads.map((payload) => ({ publicationCode: type, payload, orderingKey: keyOf(payload) }));
  return (await broker.post('/events/batch', batch)).body.results.map(({ event }) => event);
}

describe.concurrent('workflowMode onFailure', () => {
  test('a success is in the log with its attempt, and has no workflow', async () => {
    const { type, subscriber, subscription } = await site.flow(broker, () => ({ status: 202, body: 'ok' }), DIRECT);
    const event = await broker.publish(type, 1);
    expect(await broker.reaches('delivered', subscription, event)).toMatchObject({
      attemptCount: 1,
      workflowUrl: null,
      attempts: [{ number: 1, httpStatus: 202, responseBody: 'ok' }],
    });
    expect(subscriber.calls).toMatchObject([{ headers: { 'webhook-id': event.id }, body: { redeliveryCount: 0 } }]);
    await expect(site.workflowOf(subscription, event).describe()).rejects.toThrow(/not found/);

    await broker.post(`/deliveries/${subscription.code}/${event.id}/retry`);
    expect((await subscriber.called(event, 2)).body.redeliveryCount).toBe(1);
  });

  test('a failure starts the workflow, which counts that attempt, holds up the next event and takes a signal', async () => {
    const answer = ({ body }) => (body.payload === 1 ? LATER : 200);
    const { type, subscriber, subscription } = await site.flow(broker, answer, DIRECT);
    const [stuck, next] = await publishAll(type, [1, 2]);
    const delivery = await broker.reaches('retrying', subscription, stuck);
    expect(delivery).toMatchObject({ attemptCount: 1, workflowUrl: expect.stringContaining(stuck.id) });
    expect(Date.parse(delivery.nextAttemptDate)).toBeGreaterThan(Date.now() + 500_000);

    await site.workflowOf(subscription, stuck).signal('retryNow');
    await subscriber.called(stuck, 2);
    await site.workflowOf(subscription, stuck).terminate();
    await broker.reaches('delivered', subscription, next);
    expect(await broker.delivery(subscription, stuck)).toMatchObject({ state: 'cancelled', attemptCount: 2 });
    expect(subscriber.calls.map(({ body }) => `${body.payload}/${body.redeliveryCount}`)).toEqual([
      '1/0',
      '1/1',
      '2/0',
    ]);
  });

  test('a cancel stops an event that waits, and not a call in flight that succeeds', async () => {
    const held = gate();
    const { type, subscriber, subscription } = await site.flow(broker, () => held.opened, DIRECT);
    const [calling, waiting, last] = await publishAll(type, [1, 2, 3]);
    await subscriber.called(calling);
    for (const event of [calling, waiting]) expect((await cancel(subscription, event)).status).toBe(202);
    held.open(200);
    await broker.reaches('delivered', subscription, last);
    expect(await broker.delivery(subscription, calling)).toMatchObject({ state: 'delivered', attemptCount: 1 });
    expect(await broker.delivery(subscription, waiting)).toMatchObject({ state: 'cancelled', attemptCount: 0 });
    expect(subscriber.firstArrivals()).toEqual([1, 3]);
  });

  test('an expired event is dead-lettered with no call', async () => {
    const { type, subscriber, subscription } = await site.flow(broker, undefined, DIRECT);
    const event = await broker.publish(type, 1, { timeToLiveInSeconds: 0 });
    expect(await broker.reaches('dead', subscription, event)).toMatchObject({ reason: 'expired' });
    expect(subscriber.calls).toEqual([]);
  });

  test('a message that comes again is not delivered again, be its delivery over or under way', async () => {
    const held = gate();
    const answer = ({ body }) => (body.payload === 2 ? held.opened : 200);
    const { type, subscriber, subscription } = await site.flow(broker, answer, DIRECT);
    const events = await publishAll(type, [1, 2]);
    await broker.reaches('delivered', subscription, events[0]);
    for (const [index, event] of events.entries()) {
      await site.pulsar.send(type, `${index + 1}`, {
        'postrider-format': '1',
        'postrider-event': JSON.stringify(event),
      });
    }
    held.open(200);
    await subscriber.called(await broker.publish(type, 3));
    expect(subscriber.calls.map(({ body }) => body.payload)).toEqual([1, 2, 3]);
  });

  test('switching the mode under load loses, repeats and reorders nothing', async () => {
    const { type, subscriber, subscription } = await site.flow(broker, undefined, { ...DIRECT, paused: true });
    const changes = [];
    subscriber.answer = ({ body: { payload, redelivered } }) => {
      if (redelivered) return 200;
      const workflowMode = { 10: 'always', 15: 'onFailure' }[payload % 50];
      if (workflowMode) changes.push(change(subscription, { workflowMode }));
      return payload % 100 === 10 ? 500 : 200;
    };
    await publishAll(type, numbers(200));
    await change(subscription, { paused: false });
    await until(async () => (await countOf(subscription, 'delivered')) === 200);
    await Promise.all(changes);
    expect(subscriber.firstArrivals()).toEqual(numbers(200));
    expect([subscriber.calls.length, subscriber.mostAtOnce]).toEqual([202, 1]);
    const { items } = (await broker.get(`/deliveries?subscriptionCode=${subscription.code}&limit=200`)).body;
    const withWorkflow = items.filter(({ workflowUrl }) => workflowUrl !== null).length;
    expect(withWorkflow).toBeGreaterThan(2);
    expect(withWorkflow).toBeLessThan(200);
  });
});

describe.concurrent.each(['always', 'onFailure'])('with workflowMode %s', (workflowMode) => {
  test('a key that is being retried holds up only itself', async () => {
    const answer = ({ body }) => (body.payload === 0 && !body.redelivered ? LATER : 200);
    const { type, subscriber, subscription } = await site.flow(broker, answer, { workflowMode, ordering: 'key' });
    const events = await publishAll(type, numbers(12), (n) => ['a', 'b', undefined][n % 3]);
    await until(async () => (await countOf(subscription, 'delivered')) === 8);
    const ofKey = (rest) => subscriber.firstArrivals().filter((n) => n % 3 === rest);
    expect([ofKey(0), ofKey(1), ofKey(2)]).toEqual([[0], [1, 4, 7, 10], [2, 5, 8, 11]]);
    expect(subscriber.callsFor(events[1])[0].body.orderingKey).toBe('b');

    await broker.reaches('retrying', subscription, events[0]);
    await broker.post(`/deliveries/${subscription.code}/${events[0].id}/retry`);
    await broker.reaches('delivered', subscription, events[9]);
    expect(ofKey(0)).toEqual([0, 3, 6, 9]);
  });

  test('with no ordering, calls overlap up to maxConcurrency, retries included', async () => {
    const [first, again] = [gate(), gate()];
    const answer = ({ body }) => (body.redelivered ? again.opened : body.payload < 2 ? 500 : first.opened);
    const fields = { workflowMode, ordering: 'none', maxConcurrency: 3 };
    const { type, subscriber, subscription } = await site.flow(broker, answer, fields);
    const events = await publishAll(type, numbers(8));
    await until(() => subscriber.calls.length >= 5);
    const { nextAttemptDate } = await broker.reaches('retrying', subscription, events[1]);
    await until(() => Date.now() > Date.parse(nextAttemptDate) + 500);
    first.open(200);
    await Promise.all([subscriber.called(events[0], 2), subscriber.called(events[1], 2)]);
    again.open(200);
    await until(async () => (await countOf(subscription, 'delivered')) === 8);
    expect([subscriber.calls.length, subscriber.mostAtOnce]).toEqual([10, 3]);
  });

  test('calls begin no faster than maxDeliveriesPerSecond, retries included', async () => {
    const answer = ({ body }) => (body.payload < 4 && !body.redelivered ? 500 : 200);
    const fields = { workflowMode, ordering: 'none', maxDeliveriesPerSecond: 4 };
    const { type, subscriber, subscription } = await site.flow(broker, answer, fields);
    const startedAt = Date.now();
    await publishAll(type, numbers(10));
    await until(async () => (await countOf(subscription, 'delivered')) === 10);
    expect(subscriber.calls).toHaveLength(14);
    // A slow machine can only make a call later.
    for (const [index, { time }] of subscriber.calls.entries()) {
      expect(time - startedAt).toBeGreaterThanOrEqual(index * 250 - 5);
    }
  });
});

test('other keys pass a held-up one, however many events wait behind it', async () => {
  const answer = ({ body }) => (body.payload === 0 ? LATER : 200);
  const { type, subscriber, subscription } = await site.flow(broker, answer, { ...DIRECT, ordering: 'key' });
  const [stuck] = await publishAll(type, numbers(1_500).slice(0, 750), () => 'stuck');
  await publishAll(type, numbers(1_500).slice(750), () => 'stuck');
  const others = await publishAll(type, ['a', 'b'], (text) => text);
  for (const event of others) await broker.reaches('delivered', subscription, event);
  await broker.reaches('retrying', subscription, stuck);
  expect(subscriber.firstArrivals().sort()).toEqual([0, 'a', 'b']);

  await cancel(subscription, stuck);
  await until(async () => (await countOf(subscription, 'delivered')) === 1_501);
  expect(subscriber.calls.map(({ body }) => body.payload).filter(Number.isInteger)).toEqual(numbers(1_500));
});
