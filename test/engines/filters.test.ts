import { expect, test } from 'vitest';
import { newInstallation } from '../support/installation.js';

const site = await newInstallation({ TZ: 'America/New_York' });
const broker = await site.serve();

test('the router and the trial read ids exactly, and times in UTC on a host that is not', async () => {
  const filter = 'payload.id == 1234567890123456789 && timestamp(payload.at).getHours("UTC") == 2';
  const { type, subscriber, subscription } = await site.flow(broker, undefined, { filter });
  const events = [];
  for (const payload of [
    '{"n": 0, "id": 1234567890123456788, "at": "2026-03-08T02:30:00Z"}',
    '{"n": 1, "id": 1234567890123456789, "at": "2026-03-08T02:30:00.123456+00:00"}',
    '{"n": 2, "id": 1234567890123456789, "at": "2026-03-08T02:30:00-05:00"}',
    '{"n": 3, "id": 1234567890123456789, "at": "2026-03-08T02:30:00.000"}',
  ]) {
    events.push(await broker.created('/events', `{"publicationCode": "${type}", "payload": ${payload}}`));
  }

  await broker.reaches('delivered', subscription, events[3]);
  expect(subscriber.firstArrivals().map(({ n }) => n)).toEqual([1, 3]);
  const { results } = (await broker.post(`/catalog/event-types/${type}/try-filter`, { filter })).body;
  expect(results.map(({ matches, error }) => error ?? matches)).toEqual([true, false, true, false]);
});
