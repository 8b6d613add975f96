import { setTimeout as sleep } from 'node:timers/promises';
import { type Broker, freshName, startBroker } from '../broker.js';
import { Connection } from '../connection.js';
import { measure } from '../measure.js';
import { publish } from '../publisher.js';
import { shown } from '../report.js';
import type { Mode, Rig } from '../rig.js';
import { addressOf } from '../route.js';
import { BATCH, outcomeOf, warmUp } from '../traffic.js';

const DEAD = 5_000;
/** They are all published within the lead. */
const SCHEDULED = { events: 10_000, leadMillis: 20_000 };
const PULLS = { waiting: 2_000, events: 100, connectMillis: 5_000, timeoutMillis: 15_000 };
const PAUSED = { subscriptions: 100, events: 41, payloadBytes: 520_000 };
const WAIT_MILLIS = 300_000;

async function untilCounted({ client }: Broker, code: string, state: 'pending' | 'dead', count: number): Promise<void> {
  const deadline = performance.now() + WAIT_MILLIS;
  while ((await client.subscriptions.stats(code)).counts[state] < count) {
    if (performance.now() > deadline) throw new Error(`Fewer than ${count} deliveries of ${code} are ${state}.`);
    await sleep(100);
  }
}

/** The backlog of an inactive subscription is dead-lettered, and then replayed. */
async function deadAndReplayed(rig: Rig, broker: Broker, workflowMode: Mode): Promise<void> {
  const { subscriptions, replays } = broker.client;
  const route = await broker.route([{ workflowMode, active: false, paused: true }]);
  const [subscriptionCode = ''] = route.subscriptionCodes;
  const stream = rig.subscriber.newStream(broker, route);
  await publish(broker.endpoint, stream, { each: DEAD, batch: BATCH });
  await untilCounted(broker, subscriptionCode, 'pending', DEAD);

  const dead = await measure(rig, `${shown(DEAD)} dead letters, ${workflowMode}`, broker, async () => {
    const began = performance.now();
    await subscriptions.resume(subscriptionCode);
    await untilCounted(broker, subscriptionCode, 'dead', DEAD);
    return { events: DEAD, seconds: (performance.now() - began) / 1000, delays: [] };
  });
  await subscriptions.patch(subscriptionCode, { active: true });
  const replayed = await measure(rig, `replay of ${shown(DEAD)}, ${workflowMode}`, broker, async () => {
    const began = performance.now();
    await replays.start({ subscriptionCode });
    return { ...(await outcomeOf([stream], began)), delays: [] };
  });
  for (const { name, perSecond } of [dead, replayed]) rig.results.figure(`${name}: rate`, perSecond, 'a second');
}

async function scheduled(rig: Rig, broker: Broker): Promise<void> {
  const { publicationCode } = await broker.route([{ workflowMode: 'onFailure' }]);
  const due = performance.now() + SCHEDULED.leadMillis;
  const deliverAt = new Date(Date.now() + SCHEDULED.leadMillis).toISOString();
  const route = { addresses: [addressOf({ publicationCode, deliverAt })], subscribers: 1 };
  const stream = rig.subscriber.newStream(broker, route);
  await publish(broker.endpoint, stream, { each: SCHEDULED.events, batch: BATCH });
  if (performance.now() > due) throw new Error('The scheduled events fell due before all of them were published.');
  const name = `${shown(SCHEDULED.events)} scheduled for one moment`;
  const { seconds } = await measure(rig, name, broker, async () => ({
    ...(await outcomeOf([stream], due)),
    delays: [],
  }));
  rig.results.figure(`${name}: the last is late by`, seconds, 's');
}

async function waitingPulls(rig: Rig, broker: Broker): Promise<void> {
  const [eventTypeCode, code] = [await broker.eventType(), freshName()];
  const fields = { type: 'pull', workflowMode: 'onFailure', ordering: 'none', maxConcurrency: 256 } as const;
  await broker.client.subscriptions.create({ code, eventTypeCode, ...fields });
  const times: number[] = [];
  const pulls = Array.from({ length: PULLS.waiting }, async () => {
    using connection = new Connection(broker.endpoint.url);
    const body = JSON.stringify({ timeoutMillis: PULLS.timeoutMillis, leaseInSeconds: 120 });
    const { status } = await connection.request('POST', `/subscriptions/${code}/receive`, body);
    if (status === 200) times.push(performance.now());
  });
  await sleep(PULLS.connectMillis);
  const began = performance.now();
  await broker.client.publishBatch(Array(PULLS.events).fill({ publicationCode: eventTypeCode, payload: {} }));
  await Promise.all(pulls);
  if (times.length !== PULLS.events) throw new Error(`${times.length} of ${PULLS.events} events were handed out.`);
  const name = `${shown(PULLS.waiting)} waiting pulls: ${PULLS.events} events are handed out in`;
  rig.results.figure(name, (Math.max(...times) - began) / 1000, 's');
}

/** It has a process of its own, since one that has grown does not shrink. */
async function pausedWithLargeEvents(rig: Rig): Promise<void> {
  await using broker = await startBroker(rig);
  const paused = Array(PAUSED.subscriptions).fill({ workflowMode: 'onFailure', paused: true });
  const { publicationCode, subscriptionCodes } = await broker.route(paused);
  const payload = 'x'.repeat(PAUSED.payloadBytes);
  const name = `${PAUSED.subscriptions} paused subscriptions, ${PAUSED.events} events of ${PAUSED.payloadBytes / 1000} KB`;
  const { peakRssMegabytes } = await measure(rig, name, broker, async () => {
    const began = performance.now();
    for (let sent = 0; sent < PAUSED.events; sent++) await broker.client.publish({ publicationCode, payload });
    for (const code of subscriptionCodes) await untilCounted(broker, code, 'pending', PAUSED.events);
    return { events: 0, seconds: (performance.now() - began) / 1000, delays: [] };
  });
  rig.results.figure(`${name}: memory`, peakRssMegabytes, 'MB');
}

/** Much work that falls due at one moment. */
export async function bursts(rig: Rig): Promise<void> {
  await pausedWithLargeEvents(rig);
  await using broker = await startBroker(rig);
  await warmUp(rig, broker, 'onFailure');
  for (const mode of rig.modes('onFailure', 'auto')) await deadAndReplayed(rig, broker, mode);
  await scheduled(rig, broker);
  await waitingPulls(rig, broker);
}
