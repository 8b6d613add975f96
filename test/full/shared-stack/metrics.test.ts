import { expect, test } from 'vitest';
import { newInstallation } from '../../support/installation.js';
import { promtool } from '../../unit/telemetry/prometheus.js';

const installation = await newInstallation();

test('promtool finds no fault in a scrape, before and after a delivery', async () => {
  const broker = await installation.serve();
  expect(promtool(['check', 'metrics'], (await broker.get('/metrics')).text)).toBe('');

  const { type, subscription } = await installation.flow(broker);
  await broker.reaches('delivered', subscription, await broker.publish(type));
  const { text } = await broker.get('/metrics');
  expect(text).toContain('event_delivery_latency_seconds_bucket{');
  expect(promtool(['check', 'metrics'], text)).toBe('');
});
