import { join } from 'node:path';
import { afterAll, beforeAll, beforeEach, expect, test } from 'vitest';
import { ENGINES } from '../../src/domain/errors.js';
import { stopLeftover } from '../../src/engines/local/engine-process.js';
import { isListening, portsAt } from '../../src/engines/local/ports.js';
import { childrenOf } from '../../src/engines/local/process-identity.js';
import { signalGroup } from '../../src/engines/local/programs.js';
import { enginePid } from '../../src/engines/local/stack.js';
import { freePortOffset } from '../support/engine-stack.js';
import { PROGRAM, spawnPostrider } from '../support/postrider-process.js';
import { startSubscriber } from '../support/subscriber.js';
import { until } from '../support/until.js';
import { smallDisk } from './local-small-disk.js';
import { keepMessage, keptMessage, pulsarProducer } from './local-support.js';

const disk = await smallDisk(1_000);
const offset = await freePortOffset();
const ports = portsAt(offset);
const pulsar = {
  pulsarAdminUrl: `http://127.0.0.1:${ports.pulsarWeb}`,
  pulsarWebSocketUrl: `ws://127.0.0.1:${ports.pulsarWeb}`,
};
const run = (...args) =>
  spawnPostrider(
    args,
    { POSTRIDER_DATA_DIR: join(disk.inside, 'data'), POSTRIDER_PORT_OFFSET: String(offset) },
    { command: [...disk.enter, process.execPath, PROGRAM] },
  );
const pidOf = (engine) => enginePid(join(disk.outside, 'data'), engine);

let [broker, subscriber, type, subscription] = [];
beforeEach(({ skip }) => skip(disk.problem !== undefined, `no small disk can be mounted here: ${disk.problem}`));
beforeAll(async () => {
  if (disk.problem !== undefined) return;
  broker = run('start');
  await broker.ready(600_000);
  // Some deliveries are in a workflow's hands when the trouble comes.
  subscriber = await startSubscriber(({ body }) => (body.payload % 10 === 3 && !body.redelivered ? 500 : 200));
  type = await broker.eventType();
  subscription = await broker.subscribe(type, subscriber, { timeToLiveInSecondsForWebhookServer5xxError: 3_600 });
});
afterAll(async () => {
  if (disk.problem !== undefined) return;
  subscriber?.close();
  broker.child.kill('SIGCONT');
  await broker.stop();
  for (const engine of ENGINES) await stopLeftover(join(disk.outside, 'data'), engine, console.log);
  await disk.remove();
});

const accepted = [];
let published = 0;
async function publish() {
  const { status, body } = await broker.post('/events', { publicationCode: type, payload: published++ });
  if (status === 201) accepted.push(body);
  return status;
}

async function publishSome() {
  for (let n = 0; n < 10; n++) await until(async () => (await publish()) === 201);
}

async function expectAllToResume() {
  await broker.ready(150_000);
  await publishSome();
  await broker.reaches('delivered', subscription, accepted.at(-1), 120_000);
  // An event that got a 503 may arrive too.
  const ids = accepted.map(({ id }) => id);
  const arrived = [...new Set(subscriber.calls.map(({ body }) => body.id))];
  expect(arrived.filter((id) => ids.includes(id))).toEqual(ids);
}

const readiness = async () => (await broker.get('/actuator/health/readiness')).body;

async function doctor() {
  const running = run('doctor', '--json');
  await running.exited;
  return JSON.parse(running.stdout);
}

test('a full disk is reported, and once it is freed all resumes with nothing lost', async () => {
  await publishSome();

  // The worst case: the disk fills faster than Postrider looks, so the bookie stops by itself inside the living JVM.
  // It then counts the message that it could not move out of its journal as stored.
  const producer = await pulsarProducer(pulsar, 'other');
  await producer.send('before');
  broker.child.kill('SIGSTOP');
  await keepMessage(pulsar, 'confirmed just before');
  await until(async () => {
    disk.fill();
    producer.send('x'.repeat(100_000)).catch(() => {});
    return !(await isListening(ports.bookie));
  });
  broker.child.kill('SIGCONT');
  producer.close();

  const isFull = { status: 'DOWN', reason: expect.stringContaining('disk is full') };
  const down = { status: 'DOWN', components: { postgres: isFull, pulsar: isFull, temporal: isFull } };
  await until(async () => {
    disk.fill();
    expect(await readiness()).toMatchObject(down);
    return true;
  }, 30_000);
  expect(await publish()).toBe(503);
  expect(await doctor()).toMatchObject({
    ok: false,
    findings: expect.arrayContaining([{ check: 'disk', status: 'failed', detail: isFull.reason }]),
  });
  expect(await readiness()).toMatchObject(down);
  expect(broker.output).toMatch(/Pulsar .*disk is full/);

  disk.free();
  await broker.ready(150_000);
  expect(await publish()).toBe(201);
  await expectAllToResume();
  expect(await keptMessage(pulsar)).toBe('confirmed just before');
  // The write that failed was to this topic.
  const again = await pulsarProducer(pulsar, 'other');
  await again.send('after').finally(again.close);
  expect(await doctor()).toMatchObject({ ok: true });
});

test('engines that hang are started again, with nothing lost', async () => {
  await publishSome();
  const frozen = await Promise.all(ENGINES.map(pidOf));
  frozen.push(...frozen.flatMap(childrenOf));
  for (const pid of frozen) signalGroup(pid, 'SIGSTOP');
  await until(async () => (await readiness()).status === 'DOWN');
  for (const engine of ENGINES) await until(async () => ![undefined, ...frozen].includes(await pidOf(engine)), 90_000);
  await expectAllToResume();
});
