import type { Catalog } from '../catalog/cache.js';
import type { EventType } from '../domain/catalog.js';
import { decodeEvent } from '../engines/pulsar/event-message.js';
import type { KeepReading } from '../engines/pulsar/reading.js';
import { eventTopic, LOG_SUBSCRIPTION } from '../engines/pulsar/topics.js';
import type { Consumer } from '../engines/pulsar/transport.js';
import type { EventLog, TypedEvent } from '../log/event-log.js';
import type { RetentionMarks } from '../log/retention-marks.js';
import { createBatcher } from '../platform/batcher.js';
import { type RetryContext, withRetries } from '../platform/tasks.js';

/** Longer than for successes: a delivery that is written as delivered at once costs less than one that was pending. */
const LINGER_MILLIS = 150;
/** What one transaction writes, and what one topic may have on its way there. */
const GROUP_BYTES = 2_000_000;
/** A row weighs about this much beside its payload. */
const ROW_BYTES = 1_000;
const PREFETCH = 50;

/** The signal fires when the process can wait no longer. */
export interface RecorderDependencies extends RetryContext {
  readonly catalog: Catalog;
  readonly eventLog: EventLog;
  readonly retentionMarks: RetentionMarks;
  readonly keepReading: KeepReading;
}

/** Copies an event type's events to the log as they come, so that one waiting in a backlog can be found and cancelled. */
export function createRecorder(
  dependencies: RecorderDependencies,
): (eventType: EventType, retryContext: RetryContext) => Promise<never> {
  const { catalog, eventLog, retentionMarks, keepReading } = dependencies;
  let fanOuts: Map<string, number> | undefined;
  catalog.onChange(() => {
    fanOuts = undefined;
  });

  function weightOf({ eventType, event }: TypedEvent): number {
    if (!fanOuts) {
      fanOuts = new Map();
      for (const { eventTypeId: id } of catalog.all('subscription')) fanOuts.set(id, (fanOuts.get(id) ?? 0) + 1);
    }
    return event.payload.length + ROW_BYTES * (1 + (fanOuts.get(eventType.eventTypeId) ?? 0));
  }

  // The events of all types share their transactions.
  const record = createBatcher({ lingerMillis: LINGER_MILLIS, capacity: GROUP_BYTES, weightOf }, (group) =>
    withRetries('log events', dependencies, () => eventLog.record(group)),
  );

  return (eventType, retryContext) => {
    async function read(consumer: Consumer): Promise<never> {
      let onTheWay = 0;
      for (;;) {
        const message = await consumer.receive();
        const { acknowledge } = message;
        const event = await withRetries(`log the events of ${eventType.code}`, retryContext, async () =>
          (await retentionMarks.hasPassed(eventType.id, message.publishDate)) ? undefined : decodeEvent(message),
        );
        // A message that is no event has no place in the log. Each subscription dead-letters it.
        if (!event) {
          acknowledge();
          continue;
        }
        const weight = weightOf({ eventType, event });
        onTheWay += weight;
        const recorded = record({ eventType, event })
          .then(acknowledge, () => {})
          .then(() => {
            onTheWay -= weight;
          });
        if (onTheWay >= GROUP_BYTES) await recorded;
      }
    }

    const topic = eventTopic(eventType, eventType.code);
    return keepReading(
      { owner: eventType, topic, subscription: LOG_SUBSCRIPTION, prefetch: PREFETCH, read },
      retryContext,
    );
  };
}
