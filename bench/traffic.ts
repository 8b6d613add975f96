import type { Broker } from './broker.js';
import { type Outcome, settle } from './measure.js';
import { type Pace, publish } from './publisher.js';
import type { Mode, Rig, Sender } from './rig.js';
import type { Route } from './route.js';
import type { Stream } from './stream.js';
import { allArrived, lastArrivalOf } from './subscriber.js';

export const BATCH = 100;
export const CALM_PER_SECOND = 20;
/** Of a flood. */
export const PUBLISHERS = 32;
const WARM_UP_EVENT_TYPES = 8;

/** Waits for the streams' events. The time runs from `began` to the last arrival. */
export async function outcomeOf(streams: readonly Stream[], began: number): Promise<Outcome> {
  await allArrived(streams);
  const delays = streams.flatMap((stream) => stream.delays);
  return { events: delays.length, seconds: (lastArrivalOf(streams) - began) / 1000, delays };
}

/** One publisher for each route, all at once. */
export async function send(rig: Rig, to: Sender, routes: readonly Route[], pace: Pace): Promise<Outcome> {
  const streams = routes.map((route) => rig.subscriber.newStream(to, route));
  const began = performance.now();
  await Promise.all(streams.map((stream) => publish(to.endpoint, stream, pace)));
  return outcomeOf(streams, began);
}

/** What each publisher sends in a flood that needs no workflow for each delivery. It takes some 10 s on 2 cores. */
export const floodOf = (rig: Rig): Pace => ({ each: rig.size(450, 150) });

/** The same for Postrider and its baselines: enough for V8 to have compiled the hot paths. */
export function warmUpOf(rig: Rig, mode: Mode, lanes = PUBLISHERS): { lanes: number; each: number } {
  const events = mode === 'always' ? rig.size(320, 128) : rig.size(12_800, 3_200);
  return { lanes, each: events / lanes };
}

/** Leaves no subscription behind that would count among a workload's. `auto` takes both paths, so it warms both. */
export async function warmUp(rig: Rig, broker: Broker, mode: Mode): Promise<void> {
  for (const workflowMode of mode === 'auto' ? (['onFailure', 'always'] as const) : [mode]) {
    const routes = await broker.routes(WARM_UP_EVENT_TYPES, [{ workflowMode }]);
    await send(rig, broker, routes, warmUpOf(rig, workflowMode, routes.length));
    await settle(rig, broker);
    await Promise.all(
      routes.flatMap((route) => route.subscriptionCodes).map((code) => broker.client.subscriptions.delete(code)),
    );
  }
}
