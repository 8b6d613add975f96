import { once } from 'node:events';
import type { EventType } from '../domain/catalog.js';
import { encodeEvent } from '../engines/pulsar/event-message.js';
import { eventTopic } from '../engines/pulsar/topics.js';
import type { Transport } from '../engines/pulsar/transport.js';
import type { Logger } from '../platform/logger.js';
import { type Ownership, startRoutine, type Task, withRetries } from '../platform/tasks.js';
import type { Schedule } from './schedule.js';

const POLL_MILLIS = 250;

export interface SchedulerDependencies {
  readonly schedule: Schedule;
  readonly transport: Transport;
  readonly logger: Logger;
}

export interface Scheduler extends Task {
  /** Publishes the type's events until the ownership ends. */
  run(eventType: EventType, ownership: Ownership): Promise<void>;
}

/**
 * Publishes scheduled events when they are due. Each type's go oldest first, in the order that a batch of publishes
 * has. One that a crash has sent twice has the same id, and its double starts no delivery.
 */
export function startScheduler({ schedule, transport, logger }: SchedulerDependencies): Scheduler {
  const adopted = new Map<string, { readonly eventType: EventType; readonly ownership: Ownership }>();
  const sending = new Map<string, Promise<void>>();

  async function sendDue(eventType: EventType, ownership: Ownership): Promise<void> {
    const topic = eventTopic(eventType, eventType.code);
    while (ownership.isHeld()) {
      const due = await schedule.claim(eventType);
      if (due.length === 0) return;
      // All in one turn of the event loop, as in a batch: a send that fails stops those that wait behind it.
      const results = await Promise.allSettled(due.map((event) => transport.send(topic, encodeEvent(event))));
      const sent = due.flatMap(({ id }, index) => (results[index]?.status === 'fulfilled' ? id : []));
      await schedule.markSent(eventType, sent);
      for (const result of results) if (result.status === 'rejected') throw result.reason;
    }
  }

  const routine = startRoutine('look for scheduled events', POLL_MILLIS, logger, async () => {
    for (const id of adopted.size > 0 ? await schedule.dueTypes() : []) {
      const { eventType, ownership } = adopted.get(id) ?? {};
      if (!eventType || !ownership || sending.has(id)) continue;
      const work = withRetries(`publish the scheduled events of ${eventType.code}`, ownership, () =>
        sendDue(eventType, ownership),
      );
      // It fails only when the ownership ends.
      sending.set(
        id,
        work.catch(() => {}).then(() => void sending.delete(id)),
      );
    }
  });

  return {
    async run(eventType, ownership) {
      adopted.set(eventType.id, { eventType, ownership });
      await once(ownership.signal, 'abort');
      adopted.delete(eventType.id);
      await sending.get(eventType.id);
    },
    stop: routine.stop,
  };
}
