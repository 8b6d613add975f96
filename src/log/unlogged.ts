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
const CATCH_UP_MILLIS = 5_000;
const CATCH_UP_POLL_MILLIS = 50;

const topicOf = (subscription: Subscription): string => eventTopic(subscription, subscription.fields.eventTypeCode);

/** Gives the last answer that Pulsar gave, so that stats stay quick and work while it is down. */
export function watchUnlogged(admin: PulsarAdmin): (of: readonly Subscription[]) => Promise<(Backlog | undefined)[]> {
  const late = new Map<string, Backlog>();
  const asked = new Set<string>();
  const limit = pLimit(AT_ONCE);

  async function ask(topic: string): Promise<void> {
    asked.add(topic);
    const backlog = await limit(() => admin.backlog(topic, LOG_SUBSCRIPTION)).catch(() => undefined);
    if (backlog?.oldestDate && Date.now() - backlog.oldestDate.getTime() > TRAIL_MILLIS) late.set(topic, backlog);
    else late.delete(topic);
    setTimeout(() => asked.delete(topic), CACHE_MILLIS).unref();
  }

  return async (subscriptions) => {
    const topics = subscriptions.map(topicOf);
    const asking = [...new Set(topics)].filter((topic) => !asked.has(topic)).map(ask);
    await Promise.race([Promise.all(asking), sleep(LONGEST_WAIT_MILLIS)]);
    return topics.map((topic) => late.get(topic));
  };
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
