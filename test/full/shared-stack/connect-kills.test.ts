import { spawn } from 'node:child_process';
import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { pathToFileURL } from 'node:url';
import { expect, onTestFinished, test } from 'vitest';
import { Postrider } from '../../../src/client/index.js';
import { packageFile } from '../../../src/platform/package-files.js';
import { freshCode } from '../../support/api.js';
import { newInstallation } from '../../support/installation.js';
import { pullFlow } from '../../support/pull.js';
import { until } from '../../support/until.js';

const site = await newInstallation();
const NUMBERS = Array.from({ length: 1_000 }, (_, n) => n);
const LONG = 240_000;

async function serve() {
  const running = await site.serve();
  onTestFinished(() => running.stop());
  return running;
}

const publishAll = ({ url }, publicationCode, fields) =>
  new Postrider({ url }).publishBatch(NUMBERS.map((payload) => ({ publicationCode, payload, ...fields })));

test('1,000 events scheduled for one moment are each published once and none early, with a kill before it', async () => {
  const first = await serve();
  const { type, subscriber } = await site.flow(first, undefined, { workflowMode: 'onFailure' });
  const topic = await site.pulsar.watch(type);
  const due = Date.now() + 25_000;
  await publishAll(first, type, { deliverAt: new Date(due).toISOString() });
  await first.stop('SIGKILL');
  expect(Date.now()).toBeLessThan(due);

  const second = await serve();
  await until(() => subscriber.calls.length >= 1_000, LONG);
  await subscriber.called(await second.publish(type, 'end'));
  await until(() => topic.at(-1).data.toString() === '"end"');
  expect(subscriber.calls.map(({ body }) => body.payload)).toEqual([...NUMBERS, 'end']);
  expect(topic).toHaveLength(1_001);
  expect(Math.min(...topic.map(({ publishDate }) => publishDate), subscriber.calls[0].time)).toBeGreaterThanOrEqual(
    due,
  );
});

/** It tells of each event before it acknowledges it. With the first one from `diesFrom` on, it is killed instead. */
const CONSUMER = `
  const [client, url, code, diesFrom] = process.argv.slice(1);
  const { Postrider } = await import(client);
  for await (const { event, ack } of new Postrider({ url }).receive(code, { leaseInSeconds: 5 })) {
    await new Promise((resolve) => process.once('message', resolve).send(event));
    if (event.payload >= Number(diesFrom)) process.kill(process.pid, 'SIGKILL');
    await ack();
  }`;

test.each(['always', 'onFailure'])(
  'two consumers get 1,000 events in order through two instances, while one dies with a lease: %s',
  async (workflowMode) => {
    const instances = await Promise.all([serve(), serve()]);
    const { type, subscription } = await pullFlow(instances[0], { workflowMode });
    const got = [];
    const [mortal] = instances.map(({ url }, index) => {
      const client = pathToFileURL(packageFile('dist/client/index.js')).href;
      const args = [
        '--input-type=module',
        '--eval',
        CONSUMER,
        client,
        url,
        subscription.code,
        index === 0 ? '300' : 'Infinity',
      ];
      const child = spawn(process.execPath, args, { stdio: ['ignore', 'inherit', 'inherit', 'ipc'] });
      child.on('message', (event) => got.push({ ...event, by: index }) && child.send('noted'));
      onTestFinished(() => void child.kill());
      return once(child, 'exit');
    });
    const events = await publishAll(instances[1], type);
    await instances[1].reaches('delivered', subscription, events.at(-1), LONG);

    expect(await mortal).toEqual([null, 'SIGKILL']);
    const held = got.findLast(({ by }) => by === 0);
    expect(got.map(({ payload }) => payload)).toEqual(NUMBERS.toSpliced(held.payload, 0, held.payload));
    expect(got.slice(0, 300).some(({ by }) => by === 1)).toBe(true);
    expect((await instances[1].delivery(subscription, held)).attempts.map(({ errorClass }) => errorClass)).toEqual([
      'readTimeout',
      null,
    ]);
  },
);

test('1,000 messages pass from a source to a sink byte for byte and in order, with a kill halfway', async () => {
  const first = await serve();
  const [eventTypeCode, from, to] = [await first.eventType(), freshCode('from'), freshCode('to')];
  const arrived = await site.pulsar.watch(to);
  await first.created('/catalog/subscriptions', {
    eventTypeCode,
    type: 'pulsar',
    topic: to,
    format: 'payload',
    workflowMode: 'onFailure',
  });
  await first.created('/catalog/publications', { eventTypeCode, source: { type: 'pulsar', topic: from } });
  const sent = NUMBERS.map((n) =>
    n % 2 ? Buffer.from(`{"n":  ${n}.0}`) : createHash('sha512').update(`${n}`).digest(),
  );
  const sending = Promise.all(sent.map((data) => site.pulsar.send(from, data)));
  await until(() => arrived.length >= 500, LONG);
  await first.stop('SIGKILL');
  expect(arrived.length).toBeLessThan(1_000);

  await Promise.all([sending, serve()]);
  await until(() => arrived.at(-1).data.equals(sent.at(-1)), LONG);
  const byId = new Map(arrived.map(({ properties, data }) => [properties['postrider-event-id'], data]));
  expect([...byId.values()]).toEqual(sent);
  console.log(`The sink got ${arrived.length - 1_000} repeats.`);
});
