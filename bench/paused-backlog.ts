import { setTimeout as sleep } from 'node:timers/promises';
import type { Broker } from './broker.js';
import { type Outcome, progress } from './measure.js';
import { publish } from './publisher.js';
import { shown } from './report.js';
import type { Mode, Rig } from './rig.js';
import { addressOf } from './route.js';
import type { Stream } from './stream.js';
import { arrivalsOf } from './subscriber.js';
import { outcomeOf } from './traffic.js';
import { sum } from './usage.js';

const BATCH = 500;
const CHANNEL = 'backlog';
const PROGRESS_SECONDS = 10;
const LOGGED_MILLIS = 600_000;

export interface BacklogShape {
  readonly workflowMode: Mode;
  readonly events: number;
  /** Set: `ordering: key`, with this many keys for each publisher. Unset: strict order, and one publisher. */
  readonly keyed?: { readonly publishers: number; readonly keys: number };
  readonly payloadBytes?: number;
  readonly maxBatchSize?: number;
  /** How long the subscriber takes for each call. Default: it answers at once. */
  readonly callMillis?: number;
  /** Set: no subscription is paused. The drain creates one that begins in the past. */
  readonly startAt?: 'earliest';
}

export interface Backlog {
  /** Resumes the subscription, and waits for all of its events. */
  drain(): Promise<Outcome>;
  /** Deliveries a second, for every full 10 s of the drain. */
  readonly rates: readonly number[];
  /** The mean of the drain. */
  eventsPerCall(): number;
}

/** Prints the rate at which `count` grows until it is disposed of, since a long backlog takes minutes. */
function watch(verb: string, count: () => number, rates: number[] = []): Disposable {
  let last = { count: count(), at: performance.now() };
  const timer = setInterval(() => {
    const now = { count: count(), at: performance.now() };
    const rate = ((now.count - last.count) * 1000) / (now.at - last.at);
    rates.push(rate);
    progress(`    ${shown(now.count)} ${verb}, now ${shown(rate)} a second`);
    last = now;
  }, PROGRESS_SECONDS * 1000);
  return { [Symbol.dispose]: () => clearInterval(timer) };
}

/** A topic is logged in order, so the log has caught up once it holds a further event, which nobody subscribes to. */
async function untilLogged({ client }: Broker, publicationCode: string): Promise<void> {
  const businessId = `${publicationCode}-end`;
  await client.publish({ publicationCode, businessId, payload: {} });
  const deadline = performance.now() + LOGGED_MILLIS;
  while ((await client.events.page({ businessId })).items.length === 0) {
    if (performance.now() > deadline) throw new Error(`The backlog is not logged after ${LOGGED_MILLIS / 1000} s.`);
    await sleep(250);
  }
}

/** Publishes events in batches, behind a new subscription that is paused. */
export async function buildBacklog(rig: Rig, broker: Broker, shape: BacklogShape): Promise<Backlog> {
  const { workflowMode, events, keyed, payloadBytes, maxBatchSize, callMillis, startAt } = shape;
  const subscribing = {
    workflowMode,
    channel: CHANNEL,
    webhookUrl: rig.subscriber.urlOf(0, callMillis),
    ...(keyed && { ordering: 'key' as const }),
    ...(maxBatchSize && { maxBatchSize }),
  };
  const { publicationCode, subscriptionCodes } = await broker.route(startAt ? [] : [subscribing]);
  await Promise.all(subscriptionCodes.map(broker.client.subscriptions.pause));

  const fields = { publicationCode, channel: CHANNEL };
  const streams = Array.from({ length: keyed?.publishers ?? 1 }, (_, publisher): Stream => {
    const addresses = keyed
      ? Array.from({ length: keyed.keys }, (_, key) => addressOf({ ...fields, orderingKey: `${publisher}-${key}` }))
      : [addressOf(fields)];
    return rig.subscriber.newStream(broker, { addresses, subscribers: 1, payloadBytes });
  });
  const began = performance.now();
  {
    using _watching = watch('published', () => sum(streams.map((stream) => stream.missing)));
    const shareOf = (publisher: number): number => Math.ceil((events - publisher) / streams.length);
    await Promise.all(streams.map((stream, n) => publish(broker.endpoint, stream, { each: shareOf(n), batch: BATCH })));
  }
  await untilLogged(broker, publicationCode);
  progress(`  ${shown(events)} events are published and logged after ${shown((performance.now() - began) / 1000)} s`);

  const rates: number[] = [];
  async function drain(): Promise<Outcome> {
    if (arrivalsOf(streams) > 0) throw new Error(`${arrivalsOf(streams)} events came while paused.`);
    using _watching = watch('delivered', () => arrivalsOf(streams), rates);
    const resumed = performance.now();
    await Promise.all(subscriptionCodes.map(broker.client.subscriptions.resume));
    if (startAt) await broker.subscribe(publicationCode, [{ ...subscribing, startAt }]);
    // The delays would only tell how long the pause was.
    return { ...(await outcomeOf(streams, resumed)), delays: [] };
  }
  return { drain, rates, eventsPerCall: () => arrivalsOf(streams) / sum(streams.map((stream) => stream.calls)) };
}
