import type { Catalog } from '../catalog/cache.js';
import type { Subscription } from '../domain/catalog.js';
import { type DeadReason, type Ending, hasEnded } from '../domain/delivery.js';
import type { DeadLetterRequest } from '../domain/delivery-workflow.js';
import type { Event } from '../domain/event.js';
import type { DeadLetters, LastAttempt } from '../engines/pulsar/dead-letters.js';
import type { EventSearch } from '../log/event-search.js';
import { createBatcher } from '../platform/batcher.js';
import { type RetryContext, withRetries } from '../platform/tasks.js';
import type { DeliveryLog } from './delivery-log.js';
import { subscriptionOf, withExpiry } from './facts.js';

/** The signal fires when the process can wait no longer. */
export interface DeadLetterDependencies extends RetryContext {
  readonly catalog: Catalog;
  readonly eventSearch: EventSearch;
  readonly deliveryLog: DeliveryLog;
  readonly deadLetters: DeadLetters;
}

/** The dead letter is sent before the log is told. A crash in between repeats it, and never loses it. */
export interface GiveUp {
  /** Null while the subscription is paused. */
  fromWorkflow(request: DeadLetterRequest): Promise<Ending | null>;
  /** For a delivery that has had no attempt and needs no workflow. Many share one write, and it waits out an outage. */
  fromQueue(request: DeadLetterRequest, event: Event, context: RetryContext): Promise<void>;
}

export async function sendDeadLetter(
  { deadLetters, logger }: Pick<DeadLetterDependencies, 'deadLetters' | 'logger'>,
  subscription: Subscription,
  event: Event,
  { reason, last }: { readonly reason: DeadReason; readonly last?: LastAttempt },
): Promise<void> {
  await deadLetters.send(subscription, event, reason, last);
  logger.warn({ subscriptionCode: subscription.code, eventId: event.id, reason }, 'Dead-lettered');
}

export function createGiveUp(dependencies: DeadLetterDependencies): GiveUp {
  const { catalog, eventSearch, deliveryLog } = dependencies;
  const record = createBatcher({ lingerMillis: 0, capacity: 1_000 }, (dead: readonly DeadLetterRequest[]) =>
    withRetries('log a dead letter', dependencies, () => deliveryLog.recordDead(dead)),
  );

  return {
    async fromWorkflow({ key, reason }) {
      const [status, subscription, [event], lastAttempt] = await Promise.all([
        deliveryLog.status(key),
        subscriptionOf(catalog, key),
        eventSearch.findAll(key, [key.eventId]),
        deliveryLog.lastAttempt(key),
      ]);
      if (!subscription || !event || status?.round !== key.round || status.cancelRequested || hasEnded(status.state)) {
        // The log keeps an earlier ending, and names whoever has asked for a cancel.
        const cause = subscription ? 'eventMissing' : 'subscriptionDeleted';
        return deliveryLog.end(key, { state: 'cancelled', reason: null, cancelledBy: { cause } });
      }
      if (subscription.fields.paused) return null;
      await sendDeadLetter(dependencies, subscription, withExpiry(event, status), { reason, last: lastAttempt });
      return deliveryLog.end(key, { state: 'dead', reason });
    },

    async fromQueue(request, event, context) {
      await withRetries(`dead-letter for ${request.key.subscriptionCode}`, context, async () => {
        // The deletion of a subscription cancels its deliveries.
        const subscription = catalog.byId('subscription', request.key.subscriptionId);
        if (subscription) await sendDeadLetter(dependencies, subscription, event, request);
      });
      await record(request);
    },
  };
}
