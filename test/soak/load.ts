import { setTimeout as sleep } from 'node:timers/promises';
import { Postrider, PostriderError } from '../../src/client/index.js';
import { freshCode } from '../support/api.js';
import { startProxy, type TcpProxy } from '../support/tcp-proxy.js';
import { between, type Chance } from './chance.js';
import type { Evidence } from './evidence.js';
import type { FlowSpec } from './flows.js';
import { keepPublishing, type Send, sendInTurn } from './publisher.js';
import { sourceOf, typesOf } from './sources.js';
import { type Inbox, startSubscribers } from './subscribers.js';
import { type Codes, type Pulsar, readDeadLetters, readLog, unfinished } from './witnesses.js';

/** A publisher waits when it is this far ahead of its subscriber, so that the backlog of a long run has a bound. */
const LEAD_SECONDS = 20;
/** Longer than any takeover. After so long without progress, what is still missing counts as lost. */
const STUCK_MILLIS = 90_000;
const CREATE_TRIES = 20;

export interface Flow extends FlowSpec, Codes {
  readonly inbox: Inbox;
  switches: number;
}

export interface LoadOptions {
  readonly flows: readonly FlowSpec[];
  readonly chance: Chance;
  readonly pulsar: Pulsar;
  /** Of the instances with an API. The first must answer when the load starts, and when the evidence is read. */
  urls(): readonly string[];
  /** Default: plain HTTP to each of `urls` in turn. */
  readonly send?: Send;
  /** Whether a flow's new subscription has come to the instance where the test needs it. If not, another is created. */
  isWellPlaced?(code: string, index: number): Promise<boolean>;
}

export interface Load {
  readonly flows: readonly Flow[];
  /** Every call to a subscriber passes through it. */
  readonly proxy: TcpProxy;
  /** Creates the subscriptions that have a `startAt`, adds them to `flows`, and gives them. Their subscribers are slow. */
  startCatchUps(): Promise<readonly Flow[]>;
  /** Lets those subscribers answer at full speed. */
  speedUpCatchUps(): void;
  /** The requests to the subscribers that named no subscription. */
  strays(): number;
  /** Stops publishing, and waits for the rest to be delivered. Gives how many events and deliveries still wait. */
  drain(signal?: AbortSignal): Promise<number>;
  evidenceOf(flow: Flow): Promise<Evidence>;
  close(): Promise<void>;
}

/** Creates the flows in the catalog, except those with a `startAt`, and publishes to each until `drain`. */
export async function startLoad(options: LoadOptions): Promise<Load> {
  const { flows: specs, chance, pulsar, urls, send, isWellPlaced = async () => true } = options;
  const subscribers = await startSubscribers(chance);
  const proxy = await startProxy(subscribers.port);
  const stopping = new AbortController();
  const { signal } = stopping;
  const client = (turn = 0): Postrider => new Postrider({ url: urls()[turn % urls().length] });

  const flows: Flow[] = [];

  async function subscribe(flow: Flow): Promise<void> {
    const { code, eventTypeCode, stream, siblings, channel, ordering, maxBatchSize, maxBatchWaitInMillis, startAt } =
      flow;
    const subscription = {
      ...{ code, channel, ordering, maxBatchSize, maxBatchWaitInMillis, startAt },
      ...(siblings.length > 0 ? { eventTypeCodes: [`${stream}.*`] } : { eventTypeCode }),
      webhookUrl: `http://127.0.0.1:${proxy.port}/hook`,
      workflowMode: flow.modes[0],
      // A refused event soon makes way, and no outage is long enough to end one that has met a 500.
      timeToLiveInSecondsForWebhookClient4xxError: 2,
      timeToLiveInSecondsForWebhookServer5xxError: 86_400,
    };
    for (let turn = 0; ; turn++) {
      try {
        await client(turn).subscriptions.create(subscription);
        return;
      } catch (error) {
        // Only a catch-up is created after a fault. A try that failed then may have created it all the same.
        if (!startAt || !(error instanceof PostriderError)) throw error;
        if (turn > 0 && error.status === 409) return;
        if (!error.isTransient || turn === CREATE_TRIES) throw error;
        await sleep(500);
      }
    }
  }

  async function create(spec: FlowSpec): Promise<Flow> {
    const source = await sourceOf(client(), spec, flows);
    for (;;) {
      const code = freshCode(spec.name);
      // First, because the calls of a catch-up may come before the answer that creates it.
      const inbox = subscribers.open(code, spec.name, spec.failures);
      // At its publisher's pace, a catch-up lasts as long as its events took to publish.
      if (spec.startAt) inbox.millisPerEvent = 1_000 / spec.eventsPerSecond;
      const flow = { ...spec, ...source, code, inbox, switches: 0 };
      await subscribe(flow);
      if (await isWellPlaced(code, flows.length)) return flow;
      await client().subscriptions.delete(code);
    }
  }

  async function keepSwitching(flow: Flow): Promise<void> {
    for (let turn = 0; !signal.aborted; turn++) {
      await sleep(between(chance('switch', flow.name, turn), 500, 3_000), undefined, { signal }).catch(() => {});
      const workflowMode = flow.modes[(flow.switches + 1) % flow.modes.length];
      try {
        await client(turn).with({ timeoutInMillis: 3_000 }).subscriptions.patch(flow.code, { workflowMode });
        flow.switches++;
      } catch (error) {
        if (!(error instanceof PostriderError && error.isTransient)) throw error;
      }
    }
  }

  function publishTo(flow: Flow): Promise<void> {
    const { published, eventsPerSecond } = flow;
    // The catch-ups are not among them, so live events keep coming behind the stored ones.
    const readers = flows.filter((each) => each.published === published);
    const isFarAhead = (): boolean =>
      readers.some(
        ({ inbox }) =>
          published.slice(inbox.reached + 1).filter(({ confirmed }) => confirmed).length >
          eventsPerSecond * LEAD_SECONDS,
      );
    const publicationCodes = typesOf(flow).map(({ publicationCode }) => publicationCode);
    return keepPublishing({ ...flow, publicationCodes, chance, send: send ?? sendInTurn(urls), isFarAhead, signal });
  }

  for (const spec of specs) if (!spec.startAt) flows.push(await create(spec));
  const running = Promise.allSettled([
    ...flows.filter(({ follows }) => follows === undefined).map(publishTo),
    ...flows.filter(({ modes }) => modes.length > 1).map(keepSwitching),
  ]);

  function speedUpCatchUps(): void {
    for (const { inbox } of flows) inbox.millisPerEvent = 0;
  }

  return {
    flows,
    proxy,
    async startCatchUps() {
      for (const spec of specs) if (spec.startAt) flows.push(await create(spec));
      return flows.filter(({ startAt }) => startAt);
    },
    speedUpCatchUps,
    strays: subscribers.strays,
    async drain(interruption) {
      stopping.abort();
      speedUpCatchUps();
      for (const result of await running) if (result.status === 'rejected') throw result.reason;
      for (let least = Infinity, movedAt = Date.now(); ; await sleep(250, undefined, { signal: interruption })) {
        const counts = await Promise.all(flows.map((flow) => unfinished(client(), pulsar, flow)));
        const left = counts.reduce((sum, count) => sum + count);
        if (left < least) [least, movedAt] = [left, Date.now()];
        if (left === 0 || Date.now() - movedAt > STUCK_MILLIS) return left;
      }
    },
    async evidenceOf(flow) {
      const { ordering, maxBatchSize, startAt, published, inbox } = flow;
      const { calls } = inbox;
      const [log, deadLetters] = await Promise.all([readLog(client(), flow, calls), readDeadLetters(pulsar, flow)]);
      return { ordering, maxBatchSize, startAt, published, calls, deadLetters, log };
    },
    async close() {
      stopping.abort();
      await running;
      await proxy.close();
      subscribers.close();
    },
  };
}
