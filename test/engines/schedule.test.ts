import { expect, test } from 'vitest';
import { newInstallation } from '../support/installation.js';
import { commandLine } from '../unit/cli/program.js';

const site = await newInstallation();
const broker = await site.serve();
const cli = commandLine({ POSTRIDER_URL: broker.url });
const inDays = (days) => new Date(Date.now() + days * 86_400_000).toISOString();
const scheduledOf = async (type) => (await broker.get(`/events?eventTypeCode=${type}&scheduled=true`)).body.items;

test('scheduled events come at their time, in its order, and hold up no other', async () => {
  const { type, subscriber, subscription } = await site.flow(broker);
  await broker.publish(type, 'next year', { deliverAt: inDays(365) });
  const plain = await broker.publish(type, 'now');
  await subscriber.called(plain);
  const due = Date.now() + 3_000;
  const last = await broker.publish(type, 'last', {
    deliverAt: new Date(due + 1).toISOString(),
    timeToLiveInSeconds: 60,
  });
  const first = await broker.publish(type, 'first', { deliverAt: new Date(due).toISOString() });
  expect([last.creationDate, last.expirationDate].map(Date.parse)).toEqual([due + 1, due + 60_001]);

  await broker.reaches('delivered', subscription, last);
  expect(subscriber.firstArrivals()).toEqual(['now', 'first', 'last']);
  expect((await subscriber.called(first)).time).toBeGreaterThanOrEqual(due);
  expect(await scheduledOf(type)).toHaveLength(1);
  expect((await broker.get(`/catalog/subscriptions/${subscription.code}/stats`)).body).toMatchObject({ backlog: 0 });
});

test('one is listed, shown and cancelled, and its repeat is the same event', async () => {
  const { type, subscriber } = await site.flow(broker);
  const send = () =>
    broker.post(
      '/events',
      { publicationCode: type, payload: 'cancelled', deliverAfterSeconds: 5 },
      { 'idempotency-key': 'k' },
    );
  const { body: event } = await send();
  expect((await send()).body).toEqual(event);
  expect(await scheduledOf(type)).toMatchObject([{ id: event.id, scheduled: true }]);
  expect((await broker.get(`/events/${event.id}`)).body).toMatchObject({
    payload: 'cancelled',
    scheduled: true,
    deliveries: [],
  });
  expect((await broker.post(`/events/${event.id}/cancel`)).status).toBe(202);
  expect(await scheduledOf(type)).toEqual([]);
  await subscriber.called(await broker.publish(type, 'kept', { deliverAt: event.creationDate }));
  expect(subscriber.firstArrivals()).toEqual(['kept']);
});

test('a date in the past means now, and a bad one is a 400 that says what to give', async () => {
  const { type, subscriber } = await site.flow(broker);
  const before = Date.now();
  const event = await broker.publish(type, 1, { deliverAt: '2001-01-01T00:00:00+01:00' });
  expect(Date.parse(event.creationDate)).toBeGreaterThanOrEqual(before);
  await subscriber.called(event);
  for (const [fields, message] of [
    [{ deliverAt: '2030-01-31T08:00:00' }, /^deliverAt .*zone/],
    [{ deliverAt: '2030-02-30T08:00:00Z' }, /^deliverAt /],
    [{ deliverAt: inDays(367) }, /366 days/],
    [{ deliverAfterSeconds: 1e300 }, /366 days/],
    [{ deliverAt: inDays(1), deliverAfterSeconds: 1 }, /Give one/],
  ]) {
    expect((await broker.post('/events', { publicationCode: type, ...fields })).body).toMatchObject({
      status: 400,
      message: expect.stringMatching(message),
    });
  }
});

test('the command line schedules, lists and cancels', async () => {
  const type = await broker.eventType();
  await cli.text('publish', type, '{"n": 1}', '--delay', '12h');
  const [{ id }] = await scheduledOf(type);
  expect(await cli.text('events', '--scheduled')).toContain(id);
  await cli.text('cancel', '--event', id);
  expect(await scheduledOf(type)).toEqual([]);
});
