import type { Hold } from '../consumers/sharing.js';
import type { EventType } from '../domain/catalog.js';
import { encodeEvent } from '../engines/pulsar/event-message.js';
import { eventTopic } from '../engines/pulsar/topics.js';
import type { Transport } from '../engines/pulsar/transport.js';
import type { Logger } from '../platform/logger.js';
import { startRoutine, type Task, withRetries } from '../platform/tasks.js';
import type { Schedule } from './schedule.js';

const POLL_MILLIS = 250;

export interface SchedulerDependencies {
  readonly schedule: Schedule;
  readonly transport: Transport;
  readonly logger: Logger;
}

export interface Scheduler extends Task {
  /** This instance publishes the type's events, for as long as it has the hold. */
  adopt(eventType: EventType, hold: Hold): void;
}

/**
 * Publishes scheduled events when they are due. Each type's go one at a time and oldest first, so even two instances at
 * once keep their order. One that a crash has sent twice has the same id, and its double starts no delivery.
 */
export function startScheduler({ schedule, transport, logger }: SchedulerDependencies): Scheduler {
  const adopted = new Map<string, { readonly eventType: EventType; readonly hold: Hold }>();
  const sending = new Map<string, Promise<void>>();

  async function sendDue(eventType: EventType, hold: Hold): Promise<void> {
    const topic = eventTopic(eventType, eventType.code);
    while (hold.isHeld()) {
      const due = await schedule.claim(eventType);
      if (due.length === 0) return;
      const sent: string[] = [];
      try {
        for (const event of due) {
          if (!hold.isHeld()) return;
          await transport.send(topic, encodeEvent(event));
          sent.push(event.id);
        }
      } finally {
        if (sent.length > 0) await schedule.markSent(eventType, sent);
      }
    }
  }

  const routine = startRoutine('look for scheduled events', POLL_MILLIS, logger, async () => {
    for (const id of adopted.size > 0 ? await schedule.dueTypes() : []) {
      const { eventType, hold } = adopted.get(id) ?? {};
      if (!eventType || !hold || sending.has(id)) continue;
      const work = withRetries(`publish the scheduled events of ${eventType.code}`, hold, () =>
        sendDue(eventType, hold),
      );
      // It fails only when the hold ends.
      sending.set(
        id,
        work.catch(() => {}).then(() => void sending.delete(id)),
      );
    }
  });

  return {
    adopt(eventType, hold) {
      adopted.set(eventType.id, { eventType, hold });
      hold.signal.addEventListener('abort', () => adopted.delete(eventType.id));
    },
    async stop() {
      await routine.stop();
      await Promise.all(sending.values());
    },
  };
}
