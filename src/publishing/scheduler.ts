import { once } from 'node:events';
import type { Catalog } from '../catalog/cache.js';
import type { Stream } from '../domain/catalog.js';
import { encodeEvent } from '../engines/pulsar/event-message.js';
import { streamTopic } from '../engines/pulsar/topics.js';
import type { Transport } from '../engines/pulsar/transport.js';
import type { Logger } from '../platform/logger.js';
import { type Ownership, startRoutine, type Task, withRetries } from '../platform/tasks.js';
import type { Schedule } from './schedule.js';

const POLL_MILLIS = 250;

export interface SchedulerDependencies {
  readonly catalog: Catalog;
  readonly schedule: Schedule;
  readonly transport: Transport;
  readonly logger: Logger;
}

export interface Scheduler extends Task {
  /** Publishes the stream's events until the ownership ends. */
  run(stream: Stream, ownership: Ownership): Promise<void>;
}

/**
 * Publishes scheduled events when they are due. Each stream's go oldest first, in the order that a batch of publishes
 * has. One that a crash has sent twice has the same id, and its double starts no delivery.
 */
export function startScheduler({ catalog, schedule, transport, logger }: SchedulerDependencies): Scheduler {
  const adopted = new Map<string, { readonly stream: Stream; readonly ownership: Ownership }>();
  const sending = new Map<string, Promise<void>>();

  async function sendDue(stream: Stream, ownership: Ownership): Promise<void> {
    const topic = streamTopic(stream);
    while (ownership.isHeld()) {
      const due = await schedule.claim(
        stream,
        catalog.typesIn(stream.id).map(({ id }) => id),
      );
      if (due.length === 0) return;
      // All in one turn of the event loop, as in a batch: a send that fails stops those that wait behind it.
      const results = await Promise.allSettled(
        due.map((event) => transport.send(topic, encodeEvent(event, stream.code))),
      );
      const sent = due.flatMap(({ id }, index) => (results[index]?.status === 'fulfilled' ? id : []));
      await schedule.markSent(stream, sent);
      for (const result of results) if (result.status === 'rejected') throw result.reason;
    }
  }

  const routine = startRoutine('look for scheduled events', POLL_MILLIS, logger, async () => {
    const dueTypes = adopted.size > 0 ? await schedule.dueTypes() : [];
    // So that no type of a stream is passed over because it was created a moment ago.
    if (dueTypes.length > 0) await catalog.refresh();
    for (const id of dueTypes.flatMap((typeId) => catalog.byId('eventType', typeId)?.stream.id ?? [])) {
      const { stream, ownership } = adopted.get(id) ?? {};
      if (!stream || !ownership || sending.has(id)) continue;
      const work = withRetries(`publish the scheduled events of ${stream.code}`, ownership, () =>
        sendDue(stream, ownership),
      );
      // It fails only when the ownership ends.
      sending.set(
        id,
        work.catch(() => {}).then(() => void sending.delete(id)),
      );
    }
  });

  return {
    async run(stream, ownership) {
      adopted.set(stream.id, { stream, ownership });
      await once(ownership.signal, 'abort');
      adopted.delete(stream.id);
      await sending.get(stream.id);
    },
    stop: routine.stop,
  };
}
