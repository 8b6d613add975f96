import pLimit from 'p-limit';
import type { Subscription } from '../domain/catalog.js';
import { EngineDownError } from '../domain/errors.js';
import type { Namespace } from '../domain/namespace.js';
import type { Backlog, PulsarAdmin } from '../engines/pulsar/admin.js';
import { eventTopic, LOG_SUBSCRIPTION } from '../engines/pulsar/topics.js';
import { sleep } from '../platform/tasks.js';

// Events that Pulsar has and the log has not. There are none to speak of, unless no consumer is running.

/** Younger ones are on their way, and may be in the log and not yet acknowledged. */
const TRAIL_MILLIS = 3_000;
const CACHE_MILLIS = 3_000;
const LONGEST_WAIT_MILLIS = 50;
const AT_ONCE = 4;
/** How many topics a process asks about within `CACHE_MILLIS`, when it reads a whole catalog. */
const MOST_IN_TURN = 100;
const CATCH_UP_MILLIS = 5_000;
const CATCH_UP_POLL_MILLIS = 50;

const topicOf = (subscription: Subscription): string => eventTopic(subscription, subscription.fields.eventTypeCode);

/** For each subscription, what Pulsar last said of its topic. So stats stay quick, and work while Pulsar is down. */
type ReadUnlogged = (subscriptions: readonly Subscription[]) => Promise<(Backlog | undefined)[]>;

export interface Unlogged {
  /** Asks about each of their topics. It is for a page. */
  readonly ofEach: ReadUnlogged;
  /** Asks about the topics that were late, and about a bounded number of the others in turn. It is for a whole catalog. */
  readonly inTurn: ReadUnlogged;
}

export function watchUnlogged(admin: Pick<PulsarAdmin, 'backlog'>): Unlogged {
  const late = new Map<string, Backlog>();
  const asked = new Set<string>();
  /** The topics that have had their turn in this round. */
  const visited = new Set<string>();
  const limit = pLimit(AT_ONCE);

  async function ask(topic: string): Promise<void> {
    asked.add(topic);
    const backlog = await limit(() => admin.backlog(topic, LOG_SUBSCRIPTION)).catch(() => undefined);
    if (backlog?.oldestDate && Date.now() - backlog.oldestDate.getTime() > TRAIL_MILLIS) late.set(topic, backlog);
    else late.delete(topic);
    setTimeout(() => asked.delete(topic), CACHE_MILLIS).unref();
  }

  function nextInTurn(topics: readonly string[]): string[] {
    if (topics.every((topic) => visited.has(topic))) for (const topic of topics) visited.delete(topic);
    const next = topics.filter((topic) => !visited.has(topic)).slice(0, Math.max(0, MOST_IN_TURN - asked.size));
    for (const topic of next) visited.add(topic);
    return [...new Set([...topics.filter((topic) => late.has(topic)), ...next])];
  }

  function reader(choose: (topics: readonly string[]) => readonly string[]): ReadUnlogged {
    return async (subscriptions) => {
      const ofEachType = new Map(subscriptions.map((each) => [each.eventTypeId, each]));
      const topics = new Map([...ofEachType].map(([id, subscription]) => [id, topicOf(subscription)]));
      const asking = choose([...topics.values()].filter((topic) => !asked.has(topic))).map(ask);
      await Promise.race([Promise.all(asking), sleep(LONGEST_WAIT_MILLIS)]);
      return subscriptions.map(({ eventTypeId }) => late.get(topics.get(eventTypeId) ?? ''));
    };
  }

  return { ofEach: reader((topics) => topics), inTurn: reader(nextInTurn) };
}

/** Resolves once the log has every event of the type that was published before `time`. */
export async function untilLogged(
  admin: PulsarAdmin,
  type: Namespace & { readonly eventTypeCode: string },
  time: number,
): Promise<void> {
  const waitUntil = Date.now() + CATCH_UP_MILLIS;
  for (;;) {
    const { messages, oldestDate } = await admin.backlog(eventTopic(type, type.eventTypeCode), LOG_SUBSCRIPTION);
    if (messages === 0 || (oldestDate?.getTime() ?? 0) > time) return;
    if (Date.now() > waitUntil) {
      throw new EngineDownError(
        'postgres',
        `its log lacks ${messages} events; a process with the consumer role must run`,
      );
    }
    await sleep(CATCH_UP_POLL_MILLIS);
  }
}
