import { setTimeout as sleep } from 'node:timers/promises';
import { Postrider, PostriderError } from '../../src/client/index.js';
import { freshCode } from '../support/api.js';
import { startProxy, type TcpProxy } from '../support/tcp-proxy.js';
import { between, type Chance } from './chance.js';
import type { Evidence, Published } from './evidence.js';
import type { FlowSpec } from './flows.js';
import { keepPublishing, type Send, sendInTurn } from './publisher.js';
import { type Inbox, startSubscribers } from './subscribers.js';
import { type Pulsar, readDeadLetters, readLog, unacknowledged } from './witnesses.js';

/** A publisher waits when it is this far ahead of its subscriber, so that the backlog of a long run has a bound. */
const LEAD_SECONDS = 10;
/** Longer than any takeover. After so long without progress, what is still missing counts as lost. */
const STUCK_MILLIS = 90_000;

export interface Flow extends FlowSpec {
  /** Of its event type, its publication and its subscription. */
  readonly code: string;
  readonly published: Published[];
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
}

export interface Load {
  readonly flows: readonly Flow[];
  /** Every call to a subscriber passes through it. */
  readonly proxy: TcpProxy;
  /** Stops publishing, and waits for the rest to be delivered. Gives the messages that Pulsar still has waiting. */
  drain(signal?: AbortSignal): Promise<number>;
  evidenceOf(flow: Flow): Promise<Evidence>;
  close(): Promise<void>;
}

/** Creates the flows in the catalog, and publishes to each until `drain`. */
export async function startLoad({ flows: specs, chance, pulsar, urls, send }: LoadOptions): Promise<Load> {
  const subscribers = await startSubscribers(chance);
  const proxy = await startProxy(subscribers.port);
  const stopping = new AbortController();
  const { signal } = stopping;
  const client = (turn = 0): Postrider => new Postrider({ url: urls()[turn % urls().length] });

  async function create(spec: FlowSpec): Promise<Flow> {
    const code = freshCode(spec.name);
    await client().eventTypes.create({ code });
    await client().publications.create({ code, eventTypeCode: code });
    await client().subscriptions.create({
      code,
      eventTypeCode: code,
      webhookUrl: `http://127.0.0.1:${proxy.port}/hook`,
      ordering: spec.ordering,
      workflowMode: spec.mode === 'switching' ? 'always' : spec.mode,
      // A refused event soon makes way, and no outage is long enough to end one that has met a 500.
      timeToLiveInSecondsForWebhookClient4xxError: 2,
      timeToLiveInSecondsForWebhookServer5xxError: 86_400,
    });
    return { ...spec, code, published: [], inbox: subscribers.open(code, spec.name, spec.failures), switches: 0 };
  }

  async function keepSwitching(flow: Flow): Promise<void> {
    for (let turn = 0; !signal.aborted; turn++) {
      await sleep(between(chance('switch', flow.name, turn), 500, 3_000), undefined, { signal }).catch(() => {});
      const workflowMode = flow.switches % 2 === 0 ? 'onFailure' : 'always';
      try {
        await client(turn).with({ timeoutInMillis: 3_000 }).subscriptions.patch(flow.code, { workflowMode });
        flow.switches++;
      } catch (error) {
        if (!(error instanceof PostriderError && error.isTransient)) throw error;
      }
    }
  }

  function publishTo(flow: Flow): Promise<void> {
    const { code: publicationCode, published, eventsPerSecond } = flow;
    const isFarAhead = (): boolean =>
      published.slice(flow.inbox.reached + 1).filter(({ confirmed }) => confirmed).length >
      eventsPerSecond * LEAD_SECONDS;
    return keepPublishing({ ...flow, publicationCode, chance, send: send ?? sendInTurn(urls), isFarAhead, signal });
  }

  const flows: Flow[] = [];
  for (const spec of specs) flows.push(await create(spec));
  const running = Promise.allSettled([
    ...flows.map(publishTo),
    ...flows.filter(({ mode }) => mode === 'switching').map(keepSwitching),
  ]);

  return {
    flows,
    proxy,
    async drain(interruption) {
      stopping.abort();
      for (const result of await running) if (result.status === 'rejected') throw result.reason;
      for (let least = Infinity, movedAt = Date.now(); ; await sleep(250, undefined, { signal: interruption })) {
        const counts = await Promise.all(flows.map(({ code }) => unacknowledged(pulsar, code)));
        const left = counts.reduce((sum, count) => sum + count);
        if (left < least) [least, movedAt] = [left, Date.now()];
        if (left === 0 || Date.now() - movedAt > STUCK_MILLIS) return left;
      }
    },
    async evidenceOf({ code, ordering, published, inbox: { calls } }) {
      const [log, deadLetters] = await Promise.all([readLog(client(), code, calls), readDeadLetters(pulsar, code)]);
      return { ordering, published, calls, deadLetters, log };
    },
    async close() {
      stopping.abort();
      await running;
      await proxy.close();
      subscribers.close();
    },
  };
}
