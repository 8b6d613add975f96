import type { Broker, BrokerRoute } from './broker.js';
import { type Outcome, settle } from './measure.js';
import { type Pace, publish } from './publisher.js';
import type { Mode, Rig, Sender } from './rig.js';
import type { Route, Stream } from './stream.js';
import { allArrived, lastArrivalOf } from './subscriber.js';

export const BATCH = 100;
export const CALM_PER_SECOND = 20;
const WARM_UP_LANES = 8;
const FILL_SETTLE_MILLIS = 30_000;

/** Waits for the streams' events. The time runs from `began` to the last arrival. */
export async function outcomeOf(streams: readonly Stream[], began: number): Promise<Outcome> {
  await allArrived(streams);
  const delays = streams.flatMap((stream) => stream.delays);
  return { events: delays.length, seconds: (lastArrivalOf(streams) - began) / 1000, delays };
}

/** One publisher for each route, all at once. */
export async function send(rig: Rig, to: Sender, routes: readonly Route[], pace: Pace): Promise<Outcome> {
  const streams = routes.map((route) => rig.subscriber.newStream(route));
  const began = performance.now();
  await Promise.all(streams.map((stream) => publish(to.url, stream, pace)));
  return outcomeOf(streams, began);
}

/** The same for Postrider and its baseline: enough for V8 to have compiled the hot paths. */
export function warmUpOf(rig: Rig, mode: Mode, lanes = WARM_UP_LANES): { lanes: number; each: number } {
  const events = mode === 'always' ? rig.size(320, 160) : rig.size(4_800, 3_200);
  return { lanes, each: events / lanes };
}

/** Leaves no subscription behind that would count among a workload's. */
export async function warmUp(rig: Rig, broker: Broker, workflowMode: Mode): Promise<void> {
  const { lanes, each } = warmUpOf(rig, workflowMode);
  const routes = await broker.routes(lanes, [{ workflowMode }]);
  await send(rig, broker, routes, { each });
  await settle(rig, broker);
  for (const code of routes.flatMap((route) => route.subscriptionCodes)) await broker.client.subscriptions.delete(code);
}

/** Pauses the route's subscriptions and publishes a backlog. The function that it gives has them work it off. */
export async function fill(
  rig: Rig,
  broker: Broker,
  route: BrokerRoute,
  each: number,
): Promise<() => Promise<Outcome>> {
  const { subscriptions } = broker.client;
  const stream = rig.subscriber.newStream(route);
  await Promise.all(route.subscriptionCodes.map(subscriptions.pause));
  await publish(broker.url, stream, { each, batch: BATCH });
  await settle(rig, broker, FILL_SETTLE_MILLIS);
  if (stream.delays.length > 0) throw new Error(`${stream.delays.length} events came while paused.`);
  return async () => {
    const began = performance.now();
    await Promise.all(route.subscriptionCodes.map(subscriptions.resume));
    // The delays would only tell how long the pause was.
    return { ...(await outcomeOf([stream], began)), delays: [] };
  };
}
