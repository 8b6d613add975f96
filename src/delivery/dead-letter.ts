import type { Catalog } from '../catalog/cache.js';
import { type DeadReason, type DeliveryKey, type Ending, hasEnded } from '../domain/delivery.js';
import type { DeadLetters } from '../engines/pulsar/dead-letters.js';
import type { EventLog } from '../log/event-log.js';
import type { Logger } from '../platform/logger.js';
import { subscriptionOf } from './attempt.js';
import type { DeliveryLog } from './delivery-log.js';

export interface DeadLetterDependencies {
  readonly catalog: Catalog;
  readonly eventLog: EventLog;
  readonly deliveryLog: DeliveryLog;
  readonly deadLetters: DeadLetters;
  readonly logger: Logger;
}

export interface DeadLetterRequest {
  readonly key: DeliveryKey;
  readonly reason: DeadReason;
}

/**
 * The letter is sent before the log is told. A crash in between repeats the letter, and never loses it. Null while the
 * subscription is paused.
 */
export function createDeadLetter(
  dependencies: DeadLetterDependencies,
): (request: DeadLetterRequest) => Promise<Ending | null> {
  const { catalog, eventLog, deliveryLog, deadLetters, logger } = dependencies;
  return async ({ key, reason }) => {
    const [standing, subscription] = await Promise.all([deliveryLog.standing(key), subscriptionOf(catalog, key)]);
    if (!standing || !subscription || standing.cancelRequested || hasEnded(standing.state)) {
      return deliveryLog.end(key, 'cancelled', null);
    }
    if (subscription.fields.paused) return null;
    const [event, lastAttempt] = await Promise.all([eventLog.eventOf(key), deliveryLog.lastAttempt(key)]);
    await deadLetters.send(subscription, event, reason, lastAttempt);
    logger.warn({ subscriptionCode: key.subscriptionCode, eventId: key.eventId, reason }, 'Dead-lettered');
    return deliveryLog.end(key, 'dead', reason);
  };
}
