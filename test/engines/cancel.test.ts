import { describe, expect, test } from 'vitest';
import { keepHistory } from '../support/histories.js';
import { newInstallation } from '../support/installation.js';
import { gate, until } from '../support/until.js';

const site = await newInstallation({
  POSTRIDER_TTL_SERVER_5XX_SECONDS: '3600',
  POSTRIDER_WEBHOOK_READ_TIMEOUT_SECONDS: '60',
});
// With a second worker, a task that Temporal runs again may land in a process that has not made the call.
const [broker] = await Promise.all([site.serve(), site.serve({}, '--role', 'worker')]);

const LATER = { status: 500, headers: { 'retry-after': '600' } };
const cancelByRoute = (subscription, event) => broker.post(`/deliveries/${subscription.code}/${event.id}/cancel`);
const WAYS = {
  signal: (subscription, event) => site.workflowOf(subscription, event).signal('cancel'),
  cancel: (subscription, event) => site.workflowOf(subscription, event).cancel(),
  terminate: (subscription, event) => site.workflowOf(subscription, event).terminate(),
  route: async (subscription, event) => expect((await cancelByRoute(subscription, event)).status).toBe(202),
};

describe.concurrent.each(Object.keys(WAYS))('by %s', (way) => {
  test('a retrying delivery ends with no letter, and the next event flows', async () => {
    const { type, subscriber, subscription } = await site.flow(broker, ({ body }) =>
      body.payload === 1 ? LATER : 200,
    );
    const [stuck, next] = [await broker.publish(type, 1), await broker.publish(type, 2)];
    await broker.reaches('retrying', subscription, stuck);
    await WAYS[way](subscription, stuck);

    await broker.reaches('delivered', subscription, next);
    expect(await broker.delivery(subscription, stuck)).toMatchObject({ state: 'cancelled', nextAttemptDate: null });
    expect(subscriber.calls).toHaveLength(2);
    expect(await site.pulsar.deadLetters(subscription)).toEqual([]);
    expect((await cancelByRoute(subscription, stuck)).body).toMatchObject({ status: 409 });
    await keepHistory(`stopped-by-${way}`, site.workflowOf(subscription, stuck));
  });

  test.for([
    [1, 200],
    [1, 500],
    [2, 200],
  ])('during attempt %i, which then gets %i, the call is neither repeated nor overtaken', async ([number, status]) => {
    const held = gate();
    const answer = ({ body }) => (body.payload === 2 ? 200 : body.redeliveryCount + 1 < number ? 500 : held.opened);
    const { type, subscriber, subscription } = await site.flow(broker, answer);
    const [event, next] = [await broker.publish(type, 1), await broker.publish(type, 2)];
    await subscriber.called(event, number);
    await WAYS[way](subscription, event);
    if (way === 'terminate') await broker.reaches('cancelled', subscription, event);
    held.open(status);

    await broker.reaches('delivered', subscription, next);
    const state = status === 200 && way !== 'terminate' ? 'delivered' : 'cancelled';
    expect(await broker.delivery(subscription, event)).toMatchObject({ state, attemptCount: number });
    expect(subscriber.callsFor(event)).toHaveLength(number);
    expect(subscriber.mostAtOnce).toBe(1);
    if (way === 'terminate') return;
    expect(await site.workflowOf(subscription, event).result()).toMatchObject({ state });
    if (way === 'signal')
      await keepHistory(`signal-during-attempt-${number}-${status}`, site.workflowOf(subscription, event));
  });
});

test('a delivery that waits its turn is cancelled without a call', async () => {
  const held = gate();
  const { type, subscriber, subscription } = await site.flow(broker, () => held.opened);
  await broker.publish(type, 1);
  const waiting = await broker.publish(type, 2);
  await WAYS.route(subscription, waiting);
  expect(await broker.delivery(subscription, waiting)).toMatchObject({ state: 'cancelled' });
  held.open(200);
  await subscriber.called(await broker.publish(type, 3));
  expect(subscriber.firstArrivals()).toEqual([1, 3]);
});

test('the query tells where a delivery stands, and retryNow cuts the wait short', async () => {
  const { type, subscriber, subscription } = await site.flow(broker, () => LATER);
  const event = await broker.publish(type);
  const { attempts, ...delivery } = await broker.reaches('retrying', subscription, event);
  const workflow = site.workflowOf(subscription, event);
  expect(await workflow.query('status')).toEqual(delivery);

  subscriber.answer = () => 200;
  await workflow.signal('retryNow');
  expect(await workflow.result()).toMatchObject({ state: 'delivered', attemptCount: 2 });
  await keepHistory('retry-now', workflow);
});

test('a workflow that has continued as new still holds up the next event, and takes a cancel', async () => {
  const { type, subscriber, subscription } = await site.flow(broker, ({ body }) => (body.payload === 1 ? LATER : 200));
  const [stuck, next] = [await broker.publish(type, 1), await broker.publish(type, 2)];
  await subscriber.called(stuck);
  const workflow = site.workflowOf(subscription, stuck);
  const { runId } = await workflow.describe();
  await until(async () => {
    await workflow.signal('retryNow');
    return subscriber.calls.length > 101;
  }, 110_000);
  const { runId: laterRunId, searchAttributes } = await workflow.describe();
  expect(laterRunId).not.toBe(runId);
  expect(searchAttributes.EventId).toEqual([stuck.id]);
  expect(subscriber.calls.map(({ body }) => body.redeliveryCount)).toEqual(subscriber.calls.map((_, count) => count));

  await WAYS.route(subscription, stuck);
  await broker.reaches('delivered', subscription, next);
  await keepHistory('continues-as-new', site.temporal.workflow.getHandle(workflow.workflowId, runId));
  await keepHistory('continued-as-new', workflow);
});
