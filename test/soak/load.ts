import { setTimeout as sleep } from 'node:timers/promises';
import { Postrider, PostriderError } from '../../src/client/index.js';
import { freshCode } from '../support/api.js';
import { startProxy, type TcpProxy } from '../support/tcp-proxy.js';
import { between, type Chance } from './chance.js';
import type { Evidence, Published } from './evidence.js';
import type { FlowSpec } from './flows.js';
import { keepPublishing, type Send, sendInTurn } from './publisher.js';
import { type Inbox, startSubscribers } from './subscribers.js';
import { type Codes, type Pulsar, readDeadLetters, readLog, unfinished } from './witnesses.js';

/** A publisher waits when it is this far ahead of its subscriber, so that the backlog of a long run has a bound. */
const LEAD_SECONDS = 20;
/** Longer than any takeover. After so long without progress, what is still missing counts as lost. */
const STUCK_MILLIS = 90_000;

export interface Flow extends FlowSpec, Codes {
  readonly channel?: string;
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
  /** Whether a flow's new subscription has come to the instance where the test needs it. If not, another is created. */
  isWellPlaced?(code: string, index: number): Promise<boolean>;
}

export interface Load {
  readonly flows: readonly Flow[];
  /** Every call to a subscriber passes through it. */
  readonly proxy: TcpProxy;
  /** Stops publishing, and waits for the rest to be delivered. Gives how many events and deliveries still wait. */
  drain(signal?: AbortSignal): Promise<number>;
  evidenceOf(flow: Flow): Promise<Evidence>;
  close(): Promise<void>;
}

/** Creates the flows in the catalog, and publishes to each until `drain`. */
export async function startLoad(options: LoadOptions): Promise<Load> {
  const { flows: specs, chance, pulsar, urls, send, isWellPlaced = async () => true } = options;
  const subscribers = await startSubscribers(chance);
  const proxy = await startProxy(subscribers.port);
  const stopping = new AbortController();
  const { signal } = stopping;
  const client = (turn = 0): Postrider => new Postrider({ url: urls()[turn % urls().length] });

  const flows: Flow[] = [];

  /** Creates the event type and the publication, unless the flow shares them with an earlier one. */
  async function sourceOf({ name, topic, follows }: FlowSpec) {
    const followed = flows.find((flow) => flow.name === follows);
    if (followed) {
      const { eventTypeCode, publicationCode, channel, published } = followed;
      return { eventTypeCode, publicationCode, channel, published };
    }
    const neighbour = flows.find((flow) => topic !== undefined && flow.topic === topic);
    const eventTypeCode = neighbour?.eventTypeCode ?? freshCode(topic ?? name);
    if (!neighbour) await client().eventTypes.create({ code: eventTypeCode });
    const publicationCode = freshCode(name);
    await client().publications.create({ code: publicationCode, eventTypeCode });
    return { eventTypeCode, publicationCode, channel: topic === undefined ? undefined : name, published: [] };
  }

  async function create(spec: FlowSpec): Promise<Flow> {
    const source = await sourceOf(spec);
    for (;;) {
      const code = freshCode(spec.name);
      await client().subscriptions.create({
        code,
        eventTypeCode: source.eventTypeCode,
        channel: source.channel,
        webhookUrl: `http://127.0.0.1:${proxy.port}/hook`,
        ordering: spec.ordering,
        workflowMode: spec.modes[0],
        // A refused event soon makes way, and no outage is long enough to end one that has met a 500.
        timeToLiveInSecondsForWebhookClient4xxError: 2,
        timeToLiveInSecondsForWebhookServer5xxError: 86_400,
      });
      if (await isWellPlaced(code, flows.length)) {
        return { ...spec, ...source, code, inbox: subscribers.open(code, spec.name, spec.failures), switches: 0 };
      }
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
    const readers = flows.filter((each) => each.published === published);
    const isFarAhead = (): boolean =>
      readers.some(
        ({ inbox }) =>
          published.slice(inbox.reached + 1).filter(({ confirmed }) => confirmed).length >
          eventsPerSecond * LEAD_SECONDS,
      );
    return keepPublishing({ ...flow, chance, send: send ?? sendInTurn(urls), isFarAhead, signal });
  }

  for (const spec of specs) flows.push(await create(spec));
  const running = Promise.allSettled([
    ...flows.filter(({ follows }) => follows === undefined).map(publishTo),
    ...flows.filter(({ modes }) => modes.length > 1).map(keepSwitching),
  ]);

  return {
    flows,
    proxy,
    async drain(interruption) {
      stopping.abort();
      for (const result of await running) if (result.status === 'rejected') throw result.reason;
      for (let least = Infinity, movedAt = Date.now(); ; await sleep(250, undefined, { signal: interruption })) {
        const counts = await Promise.all(flows.map((flow) => unfinished(client(), pulsar, flow)));
        const left = counts.reduce((sum, count) => sum + count);
        if (left < least) [least, movedAt] = [left, Date.now()];
        if (left === 0 || Date.now() - movedAt > STUCK_MILLIS) return left;
      }
    },
    async evidenceOf(flow) {
      const { ordering, published, inbox } = flow;
      const { calls } = inbox;
      const [log, deadLetters] = await Promise.all([readLog(client(), flow, calls), readDeadLetters(pulsar, flow)]);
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
