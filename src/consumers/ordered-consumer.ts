import type { Subscription } from '../domain/catalog.js';
import { namespaceOf } from '../domain/namespace.js';
import type { Telemetry } from '../domain/telemetry.js';
import type { DeadLetters } from '../engines/pulsar/dead-letters.js';
import { decodeEvent } from '../engines/pulsar/event-message.js';
import type { KeepReading } from '../engines/pulsar/reading.js';
import { eventTopic } from '../engines/pulsar/topics.js';
import type { Consumer, ReceivedMessage } from '../engines/pulsar/transport.js';
import type { RetentionMarks } from '../log/retention-marks.js';
import { scoped, withRetries } from '../platform/tasks.js';
import type { Hold } from './sharing.js';
import { startTurns, type Turns, type TurnsDependencies } from './turns.js';

/** In the transport's hands, on top of the window. */
const PREFETCH = 32;

export interface ConsumerDependencies extends TurnsDependencies {
  readonly retentionMarks: RetentionMarks;
  readonly keepReading: KeepReading;
  readonly telemetry: Telemetry;
  readonly deadLetters: DeadLetters;
}

/** Reads a subscription's events into a window, from which they are delivered in its order. */
export function consumeInOrder(
  dependencies: ConsumerDependencies,
  subscription: Subscription,
  hold: Hold,
): Promise<never> {
  const { keepReading, retentionMarks, deadLetters, telemetry } = dependencies;
  const subscriptionCode = subscription.code;

  async function admit(message: ReceivedMessage, turns: Turns): Promise<void> {
    const { id: messageId, acknowledge } = message;
    if (await retentionMarks.hasPassed(subscription.id, message.publishDate)) return acknowledge();
    const event = decodeEvent(message);
    if (event) return turns.add({ event, bytes: message.data.length, messageId, acknowledge });
    await deadLetters.sendUnreadable(subscription, message);
    telemetry.deliveriesAborted({ ...namespaceOf(subscription), subscriptionCode }, 'unreadable');
    hold.logger.warn({ subscriptionCode, messageId, reason: 'unreadable' }, 'Dead-lettered');
    acknowledge();
  }

  /** When the connection is lost, the window is given up: all of it comes again, in order. */
  async function read(consumer: Consumer): Promise<never> {
    let turns: Turns | undefined;
    try {
      return await scoped(hold.signal, async (signal) => {
        const started = startTurns(dependencies, subscription, { ...hold, signal });
        turns = started;
        for (;;) {
          await started.room();
          const message = await consumer.receive();
          await withRetries(`deliver to ${subscriptionCode}`, hold, () => admit(message, started));
        }
      });
    } finally {
      await turns?.finish();
    }
  }

  const topic = eventTopic(subscription, subscription.fields.eventTypeCode);
  return keepReading({ owner: subscription, topic, subscription: subscriptionCode, prefetch: PREFETCH, read }, hold);
}
