import type { Stores } from '../db/stores.js';
import type { EventType } from '../domain/catalog.js';
import type { Event } from '../domain/event.js';
import { keepTrying, type Patience, sleep } from '../platform/patience.js';
import { decodeEvent } from '../pulsar/event-message.js';
import { eventTopic, LOG_SUBSCRIPTION } from '../pulsar/topics.js';
import type { Consumer, ReceivedMessage } from '../pulsar/transport.js';
import { keepReading, type ReadingDependencies } from './reading.js';

const GROUP = { messages: 100, bytes: 2_000_000, millis: 50 };
const PREFETCH = 50;

export type RecorderDependencies = ReadingDependencies & Pick<Stores, 'eventLog' | 'retentionMarks'>;

async function* groupsOf(consumer: Consumer): AsyncGenerator<ReceivedMessage[], never> {
  let next = consumer.receive();
  for (;;) {
    const group: ReceivedMessage[] = [];
    let bytes = 0;
    let message: ReceivedMessage | undefined = await next;
    const timeUp = sleep(GROUP.millis).then(() => undefined);
    while (message) {
      group.push(message);
      bytes += message.data.length;
      next = consumer.receive();
      // It may reject while the group is being written. The next round meets that.
      next.catch(() => {});
      message = group.length < GROUP.messages && bytes < GROUP.bytes ? await Promise.race([next, timeUp]) : undefined;
    }
    yield group;
  }
}

/** Copies an event type's events to the log as they come, so that one waiting in a backlog can be found and cancelled. */
export function recordEvents(
  dependencies: RecorderDependencies,
  eventType: EventType,
  patience: Patience,
): Promise<never> {
  async function read(consumer: Consumer): Promise<never> {
    const groups = groupsOf(consumer);
    for (;;) {
      const { value: group } = await groups.next();
      await keepTrying(`log the events of ${eventType.code}`, patience, async () => {
        const events: Event[] = [];
        for (const message of group) {
          // A message that is no event has no place in the log. Each subscription dead-letters it.
          const event = decodeEvent(message);
          if (event && !(await dependencies.retentionMarks.hasPassed(eventType.id, message.publishDate)))
            events.push(event);
        }
        if (events.length > 0) await dependencies.eventLog.record(eventType, events);
      });
      for (const message of group) message.acknowledge();
    }
  }

  const topic = eventTopic(eventType, eventType.code);
  const reading = { owner: eventType, topic, subscription: LOG_SUBSCRIPTION, prefetch: PREFETCH, read };
  return keepReading(dependencies, reading, patience);
}
