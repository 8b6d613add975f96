import { once } from 'node:events';
import { request } from 'node:http';
import { json } from 'node:stream/consumers';
import { afterAll, expect, onTestFinished, test } from 'vitest';
import { newInstallation } from '../support/installation.js';
import { startProxy } from '../support/tcp-proxy.js';
import { until } from '../support/until.js';
import { parseScrape } from '../unit/telemetry/prometheus.js';

/** Ten requests, at 32 KiB each, and a little for their bodies. */
const BYTES = 10 * 32_768 + 8_000;
const site = await newInstallation({ POSTRIDER_MAX_EVENTS_IN_FLIGHT: '5', POSTRIDER_MAX_BYTES_IN_FLIGHT: `${BYTES}` });
const [address, port] = /127\.0\.0\.1:(\d+)/.exec(site.env.POSTRIDER_PULSAR_URL);
const pulsar = await startProxy(Number(port));
afterAll(pulsar.close);
const pulsarUrl = site.env.POSTRIDER_PULSAR_URL.replace(address, `127.0.0.1:${pulsar.port}`);
const broker = await site.serve({ POSTRIDER_PULSAR_URL: pulsarUrl }, '--role', 'api');
const publicationCode = await broker.eventType();

const count = async (name, labels) =>
  parseScrape((await broker.get('/metrics')).text).sum(`event_publications_${name}_total`, labels);

/** A request whose body has begun, and does not go on. */
function beginUpload(path = '/events') {
  const sending = request(broker.url + path, { method: 'POST', agent: false }).on('error', () => {});
  sending.write('{');
  onTestFinished(() => void sending.destroy());
  const answer = once(sending, 'response').then(
    ([response]) => json(response),
    () => 'closed',
  );
  return { sending, answer };
}

test('past its capacity a publish gets a 503 before its body is read, and the probes answer', async () => {
  await broker.publish(publicationCode);
  pulsar.freeze();
  const publish = () => broker.post('/events', { publicationCode });
  const answers = Array.from({ length: 6 }, publish);
  const refused = await Promise.race(answers);
  expect(refused.body).toMatchObject({ status: 503, message: expect.stringContaining('MAX_EVENTS_IN_FLIGHT') });
  expect(refused.headers.get('retry-after')).toBe('1');
  expect(await beginUpload('/events/batch').answer).toMatchObject({ status: 503 });
  expect((await broker.get('/actuator/health/liveness')).status).toBe(200);
  await pulsar.restore();
  expect((await Promise.all(answers)).filter(({ status }) => status === 201)).toHaveLength(5);
  expect(await count('failed', { reason: 'overloaded' })).toBe(2);
  await broker.publish(publicationCode);
});

test('a request that is alone has room, however large', async () => {
  const { body } = await broker.post('/events/batch', Array(20).fill({ publicationCode, payload: 'x'.repeat(20_000) }));
  expect(body.results.map(({ status }) => status)).toEqual(Array(20).fill(201));
});

test('slow uploads make way for others, and those that break off leave their room', async () => {
  const [begun, broken] = [await count('requested'), await count('rejected', { reason: 'invalid' })];
  const uploads = Array.from({ length: 10 }, () => beginUpload());
  await until(async () => (await count('requested')) === begun + 10);
  await until(async () => (await broker.post('/events', { publicationCode })).status === 201);
  const cutOff = await Promise.race(uploads.map(({ answer }) => answer));
  expect(cutOff).toMatchObject({ status: 503, message: expect.stringContaining('too slowly') });

  for (const { sending } of uploads) sending.destroy();
  await until(async () => (await count('rejected', { reason: 'invalid' })) === broken + 9);
  await broker.publish(publicationCode, 'x'.repeat(BYTES + 1));
});
