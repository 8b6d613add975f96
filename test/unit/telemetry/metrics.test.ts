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

const codesUpTo = (count) => Array.from({ length: count }, (_, index) => `s${index}`);
const subscriptionsIn = ({ samples }) => new Set(samples.flatMap(({ labels }) => labels.subscription ?? []));

test('beyond the oldest 2,000, subscriptions are counted together, and totals stay right', async () => {
  let codes = [...codesUpTo(5_000), 'billing'];
  const { telemetry, attempt } = await open({}, { subscriptions: () => codes.map(named) });
  for (const code of codes) telemetry.deliveryRequested(named(code));
  await attempt();
  const first = await scrape(telemetry);
  expect(subscriptionsIn(first)).toEqual(new Set([...codesUpTo(2_000), '_other']));
  expect(first.sum('event_deliveries_requested_total')).toBe(5_001);
  expect(first.sum('event_delivery_latency_seconds_bucket', { subscription: '_other', le: '1' })).toBe(0);
  expect(first.sum('event_delivery_latency_seconds_bucket', { subscription: '_other', le: '2.5' })).toBe(1);
  expect(first.sum('event_delivery_latency_seconds_bucket', { subscription: '_other', le: '+Inf' })).toBe(1);

  // A counter that fell would look like a restart to Prometheus.
  codes = codes.filter((code) => code !== 's0' && code !== 's4999');
  telemetry.deliveryRequested(named('s2000'));
  const { sum } = await scrape(telemetry);
  expect(sum('event_deliveries_requested_total', { subscription: '_other' })).toBe(3_001);
  expect(sum('event_deliveries_requested_total', { subscription: 's2000' })).toBe(1);
});

test('the backlogs beyond the bound are added up, with the paused ones apart', async () => {
  const codes = codesUpTo(2_004);
  const last = { s2000: ['failing', 5], s2001: ['failing', 20], s2002: ['paused', 900], s2003: ['healthy', null] };
  const backlogs = async () =>
    codes.map((code) => {
      const [health, oldestWaitingAgeInSeconds] = last[code] ?? ['healthy', 1];
      return { ...named(code), backlog: 2, health, oldestWaitingAgeInSeconds };
    });
  const { sum } = await scrape((await open({}, { subscriptions: () => codes.map(named), backlogs })).telemetry);
  expect(sum('postrider_backlog_events')).toBe(4_008);
  expect(sum('postrider_subscription_health')).toBe(2_004);
  expect(sum('postrider_subscription_health', { subscription: '_other', health: 'failing' })).toBe(2);
  expect(sum('postrider_backlog_age_seconds', { subscription: '_other' })).toBe(20);
  expect(sum('postrider_backlog_age_seconds', { subscription: '_other_paused' })).toBe(900);
});

test('no delivery reads the catalog, also not the first of a new subscription', async () => {
  const subscriptions = vi.fn(() => [named('billing')]);
  const { telemetry, attempt } = await open({}, { subscriptions });
  telemetry.deliveryRequested(named('billing'));
  telemetry.deliveriesAborted(named('deleted'), 'cancelled');
  await attempt();
  expect(subscriptions).not.toHaveBeenCalled();
  expect((await scrape(telemetry)).sum('event_deliveries_succeeded_total')).toBe(1);
});

test('failures of retention and gaps in the log are counted, the gaps under a bounded number of names', async () => {
  const { telemetry } = await open();
  const before = await scrape(telemetry);
  expect(before.sum('postrider_retention_failures_total')).toBe(0);
  expect(before.sum('postrider_log_gaps_total')).toBe(0);

  const at = { tenant: 'acme', namespace: 'prod' };
  telemetry.retentionFailed(at);
  for (const code of [...codesUpTo(150), 's0']) telemetry.logGapFound(at, code);
  const { sum } = await scrape(telemetry);
  expect(sum('postrider_retention_failures_total', { tenant: 'acme', tenant_namespace: 'prod' })).toBe(1);
  expect(sum('postrider_log_gaps_total', { event_type: 's0' })).toBe(2);
  expect(sum('postrider_log_gaps_total', { event_type: '_other' })).toBe(50);
});
