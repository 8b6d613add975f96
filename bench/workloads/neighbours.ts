import { once } from 'node:events';
import { createServer } from 'node:http';
import { json } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import { type Broker, startBroker } from '../broker.js';
import { measure } from '../measure.js';
import type { Mode, Rig } from '../rig.js';
import type { Route } from '../stream.js';
import { CALM_PER_SECOND, send, warmUp } from '../traffic.js';
import { mixedModes, SUBSCRIPTIONS_OF_A_TYPE } from './many.js';

const MOST_NEIGHBOURS = 500;
const EVENTS_FOR_EACH = 3;
const FIRST_CALLS_MILLIS = 30_000;
/** The sample subscriber's. At this offset it was found free, and no outgoing connection is ever given it. */
const PORT = 8099;

interface Neighbourhood extends Disposable {
  /** How many of them Postrider has called. */
  called(): Promise<number>;
}

/** Nothing listens on their port. */
async function dead(_port: number, { client }: Broker): Promise<Neighbourhood> {
  return {
    called: async () => (await client.deliveries.page({ state: 'retrying', limit: MOST_NEIGHBOURS })).items.length,
    [Symbol.dispose]() {},
  };
}

/** They take the request, and never answer. */
async function hanging(port: number): Promise<Neighbourhood> {
  const codes = new Set<string>();
  const server = createServer(async (request) => {
    const envelope = (await json(request).catch(() => undefined)) as { subscriptionCode: string } | undefined;
    if (envelope) codes.add(envelope.subscriptionCode);
  });
  await once(server.listen(port, '127.0.0.1'), 'listening');
  return { called: async () => codes.size, [Symbol.dispose]: () => server.close().closeAllConnections() };
}

/** The rate of one publisher and one subscriber, and the p50 of their delay when calm. */
async function measureHealthy(rig: Rig, broker: Broker, mode: Mode, route: Route, where: string) {
  const busy = { each: mode === 'always' ? rig.size(60, 40) : rig.size(800, 400) };
  const calm = { each: rig.size(40, 30), perSecond: CALM_PER_SECOND };
  const run = (name: string, pace: typeof busy) =>
    measure(rig, `${name} ${where}, ${mode}`, broker, () => send(rig, broker, [route], pace));
  return { perSecond: (await run('busy', busy)).perSecond, p50Millis: (await run('calm', calm)).p50Millis };
}

async function beside(rig: Rig, kind: string, open: typeof dead): Promise<void> {
  await using broker = await startBroker(rig);
  const healthy = [];
  for (const mode of rig.modes) await warmUp(rig, broker, mode);
  for (const mode of rig.modes) {
    const route = await broker.route([{ workflowMode: mode }]);
    await send(rig, broker, [route], { each: 1 });
    healthy.push({ mode, route, alone: await measureHealthy(rig, broker, mode, route, `before the ${kind}`) });
  }

  const count = rig.size(MOST_NEIGHBOURS, 100);
  const port = PORT + rig.engines.portOffset;
  using neighbourhood = await open(port, broker);
  const subscribing = mixedModes(rig).map((each) => ({ ...each, webhookUrl: `http://127.0.0.1:${port}/` }));
  const routes = await broker.routes(count / SUBSCRIPTIONS_OF_A_TYPE, subscribing);
  await send(rig, broker, routes, { each: EVENTS_FOR_EACH });
  // The measuring begins while their retries are at their densest. A broker may hold back first calls, though.
  const deadline = performance.now() + FIRST_CALLS_MILLIS;
  while ((await neighbourhood.called()) < count && performance.now() < deadline) await sleep(500);
  const where = `beside ${count} ${kind}`;
  rig.results.figure(`${where}: called when the measuring began`, await neighbourhood.called(), '');

  for (const { mode, route, alone } of healthy) {
    const { perSecond, p50Millis } = await measureHealthy(rig, broker, mode, route, where);
    rig.results.figure(`${where}, ${mode}: rate`, alone.perSecond / perSecond, '× slower', { atMost: 2 });
    rig.results.figure(`${where}, ${mode}: p50`, p50Millis / alone.p50Millis, '× longer', { atMost: 2 });
  }
}

/** A healthy subscriber alone, then beside 500 that are failing. */
export async function neighbours(rig: Rig): Promise<void> {
  await beside(rig, 'dead', dead);
  await beside(rig, 'hanging', hanging);
}
