import { execFileSync } from 'node:child_process';
import { rmSync } from 'node:fs';
import { afterAll, expect, test } from 'vitest';
import { ENGINES } from '../../src/domain/errors.js';
import { assertPortFree, DEFAULT_PORTS, enginePid } from '../../src/engines/local/stack.js';
import { ownStack } from '../support/own-stack.js';
import { startSubscriber } from '../support/subscriber.js';
import { until } from '../support/until.js';

const stack = await ownStack();
let broker = await stack.spawn(['start']).ready(600_000);
const subscriber = await startSubscriber(({ body }) => (body.payload % 25 === 3 && !body.redelivered ? 500 : 200));
afterAll(() => subscriber.close());
const type = await broker.eventType();
const subscription = await broker.subscribe(type, subscriber, { timeToLiveInSecondsForWebhookServer5xxError: 3_600 });

let published = 0;
/** Publishes 60 more as a careful client would, with `trouble` halfway, and checks all that ever arrived. */
async function expectNoLossThrough(trouble) {
  let last: unknown;
  for (let n = 0; n < 60; n++, published++) {
    if (n === 30) await trouble();
    const headers = { 'idempotency-key': String(published) };
    const publish = () => broker.post('/events', { publicationCode: type, payload: published }, headers);
    last = await until(() => publish().then(({ status, body }) => status === 201 && body), 120_000);
  }
  await broker.reaches('delivered', subscription, last, 120_000);
  expect(subscriber.firstArrivals()).toEqual(Array.from({ length: published }, (_, n) => n));
  expect((await broker.get('/deliveries?state=delivered&limit=1000')).body.items).toHaveLength(published);
  await broker.ready();
}

test('a second start on the same data folder is refused', async () => {
  const second = stack.spawn(['start']);
  expect(await second.exited).toBe(1);
  expect(second.output).toContain('already running on the data folder');
});

test.each(ENGINES)('%s is started again after kill -9, and nothing is lost or reordered', async (engine) => {
  await expectNoLossThrough(async () => process.kill(await enginePid(stack.dataDir, engine), 'SIGKILL'));
});

test('a start after kill -9 recovers, with the engines left running', async () => {
  await expectNoLossThrough(async () => {
    await broker.stop('SIGKILL');
    broker = await stack.spawn(['start']).ready();
  });
});

test('Ctrl-C stops all that was started', async () => {
  expect(await broker.stop('SIGINT')).toBe(0);
  for (const port of [8081, ...Object.values(DEFAULT_PORTS)]) await assertPortFree(port + stack.offset, 'the test');
});

test('an archive of the stopped data folder opens again, whole', async () => {
  const tar = (...args) => execFileSync('tar', args, { cwd: stack.folder });
  tar('cf', 'backup.tar', 'data');
  rmSync(stack.dataDir, { recursive: true });
  tar('xpf', 'backup.tar');
  broker = await stack.spawn(['start']).ready();
  await expectNoLossThrough(async () => {});
});
