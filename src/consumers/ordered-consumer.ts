import type { Standing } from '../db/delivery-log.js';
import type { Stores } from '../db/stores.js';
import { matchesChannel, type Subscription } from '../domain/catalog.js';
import { type DeliveryKey, deliveryKey, hasEnded } from '../domain/delivery.js';
import type { Event } from '../domain/event.js';
import { namespaceOf } from '../domain/namespace.js';
import type { Telemetry } from '../domain/telemetry.js';
import { keepTrying, type Patience, sleep } from '../platform/patience.js';
import type { DeadLetters } from '../pulsar/dead-letters.js';
import { decodeEvent } from '../pulsar/event-message.js';
import { eventTopic } from '../pulsar/topics.js';
import type { Consumer, ReceivedMessage } from '../pulsar/transport.js';
import type { DeliveryWorkflows } from '../temporal/delivery-workflows.js';
import { keepReading, type ReadingDependencies } from './reading.js';

/** Deliveries go one at a time, so a few messages in hand hide the fetching. */
const PREFETCH = 8;
/** For an event that has waited the log is asked first: it may be cancelled, and then needs no workflow. */
const YOUNG_MILLIS = 100;
const LEASE_POLL_MILLIS = 200;

export interface ConsumerDependencies
  extends ReadingDependencies,
    Pick<Stores, 'deliveryLog' | 'eventLog' | 'retentionMarks'> {
  readonly telemetry: Telemetry;
  readonly workflows: DeliveryWorkflows;
  readonly deadLetters: DeadLetters;
}

function isOver(standing: Standing | undefined): boolean {
  return standing !== undefined && hasEnded(standing.state) && !standing.calling;
}

/**
 * Delivers a subscription's events in order: a message is acknowledged, and the next one begun, only after its
 * delivery has ended and is in the log. Handling a message twice does no harm, so any fault just starts it over.
 */
export function consumeInOrder(
  dependencies: ConsumerDependencies,
  subscription: Subscription,
  patience: Patience,
): Promise<never> {
  const { catalog, deliveryLog, eventLog, retentionMarks, workflows, deadLetters, telemetry } = dependencies;
  const { logger, signal } = patience;

  const current = (): Subscription => catalog.byId('subscription', subscription.id) ?? subscription;

  async function isSkipped(key: DeliveryKey, event: Event): Promise<boolean> {
    if (matchesChannel(current().fields, event.channel)) return false;
    // A skip is for good, so it is not decided on a channel from before the event.
    const created = Date.parse(event.creationDate);
    await catalog.refresh(created);
    if (matchesChannel(current().fields, event.channel)) return false;
    if (current().matchingSince < created) return true;
    // The channel has changed since. A delivery that was waiting goes; one under way runs to its end.
    await deliveryLog.drop(key);
    return (await deliveryLog.standing(key))?.started !== true;
  }

  async function deliver(event: Event): Promise<void> {
    const key = deliveryKey(subscription, event.id);
    if (await isSkipped(key, event)) return;
    if (Date.now() - Date.parse(event.creationDate) > YOUNG_MILLIS) {
      const standing = await deliveryLog.standing(key);
      if (isOver(standing)) return;
      // Its workflow may be running and need the event, which a Postgres restored from a backup would lack.
      if (!standing) await eventLog.keep(key, event);
    }
    telemetry.deliveryRequested(key);
    if ((await workflows.run(key, event, signal)) === 'logged') return;

    await deliveryLog.start(key, event);
    await deliveryLog.end(key, 'cancelled', null);
    // Terminate does not recall a call in flight, and the subscriber must never have two at once.
    while ((await deliveryLog.standing(key))?.calling) await sleep(LEASE_POLL_MILLIS, signal);
  }

  async function handle(message: ReceivedMessage): Promise<void> {
    if (await retentionMarks.hasPassed(subscription.id, message.publishDate)) return;
    const event = decodeEvent(message);
    if (event) return deliver(event);
    await deadLetters.sendUnreadable(subscription, message);
    telemetry.deliveriesAborted({ ...namespaceOf(subscription), subscriptionCode: subscription.code }, 'unreadable');
    logger.warn({ subscriptionCode: subscription.code, messageId: message.id, reason: 'unreadable' }, 'Dead-lettered');
  }

  async function read(consumer: Consumer): Promise<never> {
    for (;;) {
      const message = await consumer.receive();
      await catalog.until(() => !current().fields.paused, signal);
      await keepTrying(`deliver to ${subscription.code}`, patience, () => handle(message));
      message.acknowledge();
    }
  }

  const topic = eventTopic(subscription, subscription.fields.eventTypeCode);
  const reading = { owner: subscription, topic, subscription: subscription.code, prefetch: PREFETCH, read };
  return keepReading(dependencies, reading, patience);
}
