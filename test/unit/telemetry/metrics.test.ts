import { expect, test, vi } from 'vitest';
import { EngineDownError, Refusal } from '../../../src/domain/errors.js';
import { gate } from '../../support/until.js';
import { parseScrape } from './prometheus.js';
import { named, open } from './support.js';

const scrape = async (telemetry) => parseScrape((await telemetry.metrics()).text);
const BACKLOG = { ...named('billing'), backlog: 7, oldestWaitingAgeInSeconds: 90, health: 'behind' };

test('each counter is there at zero, for each reason', async () => {
  const { sum } = await scrape((await open()).telemetry);
  for (const name of ['requested', 'succeeded', 'rejected', 'failed']) {
    expect(sum(`event_publications_${name}_total`), name).toBe(0);
  }
  for (const name of ['requested', 'attempted', 'succeeded', 'failed', 'aborted']) {
    expect(sum(`event_deliveries_${name}_total`, { subscription: 'billing' }), name).toBe(0);
  }
  expect(sum('event_deliveries_failed_total', { reason: 'readTimeout' })).toBe(0);
  expect(sum('event_deliveries_aborted_total', { reason: 'unreadable' })).toBe(0);
  expect(sum('postrider_engine_up', { engine: 'pulsar' })).toBe(1);
  expect(sum('postrider_engine_up', { engine: 'temporal' })).toBe(0);
});

test.each([
  [new Refusal('tooLarge', 'said by the request'), 'rejected', 'tooLarge'],
  [new EngineDownError('pulsar', 'said by the request'), 'failed', 'pulsar'],
  [new TypeError('said by the request'), 'failed', 'internal'],
])('a publish that meets %s is %s for the reason %s', async (error, outcome, reason) => {
  const { telemetry, failPublish } = await open();
  expect(await failPublish(error)).toBe(error);
  const { sum, text } = await scrape(telemetry);
  expect(sum(`event_publications_${outcome}_total`, { reason })).toBe(1);
  expect(sum('event_publications_requested_total')).toBe(1);
  expect(sum('event_publications_succeeded_total')).toBe(0);
  expect(text).not.toContain('said by the request');
});

test('every call is timed, and the time since the publish counts for a delivered event alone', async () => {
  const { telemetry, attempt } = await open();
  await attempt(undefined, { errorClass: 'server5xx', httpStatus: 500 });
  await attempt();
  await attempt(undefined, { startDate: '2025-12-31T23:59:00Z' });
  const { sum } = await scrape(telemetry);
  expect(sum('event_delivery_attempt_duration_seconds_sum')).toBe(0.75);
  expect(sum('event_delivery_latency_seconds_count')).toBe(2);
  // The clock that was behind adds nothing.
  expect(sum('event_delivery_latency_seconds_sum')).toBe(2.25);
});

test("a deleted subscription's series go, and late reports do not bring them back", async () => {
  let codes = ['billing', 'shipping'];
  const { telemetry, attempt } = await open({}, { subscriptions: () => codes.map(named) });
  await attempt();
  telemetry.deliveriesAborted(named('shipping'), 'cancelled', 40);
  expect((await scrape(telemetry)).text).toContain('billing');

  codes = ['shipping'];
  expect((await scrape(telemetry)).text).not.toContain('billing');
  await attempt();
  telemetry.deliveryRequested(named('billing'));
  telemetry.deliveriesAborted(named('billing'), 'cancelled');
  const { text, sum } = await scrape(telemetry);
  expect(text).not.toContain('billing');
  expect(sum('event_deliveries_aborted_total', { subscription: 'shipping', reason: 'cancelled' })).toBe(40);
});

test('backlogs that cannot be read are left out, and logged once', async () => {
  const backlogs = vi.fn().mockResolvedValueOnce([BACKLOG]).mockRejectedValue(new EngineDownError('postgres', 'gone'));
  const { telemetry, log } = await open({}, { backlogs });
  const before = await scrape(telemetry);
  expect(before.sum('postrider_backlog_events', { subscription: 'billing' })).toBe(7);
  expect(before.sum('postrider_backlog_age_seconds')).toBe(90);
  expect(before.sum('postrider_subscription_health', { health: 'behind' })).toBe(1);
  expect(before.sum('postrider_subscription_health')).toBe(1);

  await scrape(telemetry);
  const after = await scrape(telemetry);
  expect(after.sum('postrider_backlog_events')).toBeUndefined();
  expect(after.sum('postrider_backlog_readable')).toBe(0);
  expect(log).toHaveLength(1);
});

test('scrapes answer while the query for the backlogs hangs, and share it', async () => {
  const { open: answer, opened } = gate();
  const backlogs = vi.fn(() => opened);
  const { telemetry } = await open({}, { backlogs });
  for (const { sum } of await Promise.all([scrape(telemetry), scrape(telemetry)])) {
    expect(sum('postrider_backlog_readable')).toBe(0);
  }
  expect(backlogs).toHaveBeenCalledOnce();
  answer([BACKLOG]);
  expect((await scrape(telemetry)).sum('postrider_backlog_events')).toBe(7);
});
