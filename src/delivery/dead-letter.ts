import type { Catalog } from '../catalog/cache.js';
import type { Subscription } from '../domain/catalog.js';
import { type DeadReason, type Ending, hasEnded } from '../domain/delivery.js';
import type { DeadLetterRequest } from '../domain/delivery-workflow.js';
import type { Event } from '../domain/event.js';
import { isNoticeType } from '../domain/notice.js';
import type { DeadLetters, LastAttempt } from '../engines/pulsar/dead-letters.js';
import type { EventSearch } from '../log/event-search.js';
import { createBatcher } from '../platform/batcher.js';
import { type RetryContext, withRetries } from '../platform/tasks.js';
import type { DeliveryLog } from './delivery-log.js';
import { subscriptionOf, withExpiry } from './facts.js';
import type { Notices } from './notices/notices.js';

/** The signal fires when the process can wait no longer. */
export interface DeadLetterDependencies extends RetryContext {
  readonly catalog: Catalog;
  readonly eventSearch: EventSearch;
  readonly deliveryLog: DeliveryLog;
  readonly deadLetters: DeadLetters;
  readonly notices: Notices;
}

/** The dead letter is sent before the log is told. A crash in between repeats it, and never loses it. */
export interface GiveUp {
  /** Null while the subscription is paused. */
  fromWorkflow(request: DeadLetterRequest): Promise<Ending | null>;
  /** For a delivery that has had no attempt and needs no workflow. Many share one write, and it waits out an outage. */
  fromQueue(request: DeadLetterRequest, event: Event, context: RetryContext): Promise<void>;
}

interface Death {
  readonly reason: DeadReason;
  readonly round: number;
  readonly last?: LastAttempt & { readonly error?: string | null };
}

/** With its notice, which a repeat does not make again. */
export async function sendDeadLetter(
  { deadLetters, notices, logger }: Pick<DeadLetterDependencies, 'deadLetters' | 'notices' | 'logger'>,
  subscription: Subscription,
  event: Event,
  { reason, round, last }: Death,
): Promise<void> {
  await deadLetters.send(subscription, event, reason, last);
  const { id: eventId, eventTypeCode } = event;
  if (!isNoticeType(eventTypeCode)) {
    await notices.tellOnce(subscription, `${eventId} ${round}`, {
      ...{ type: '_delivery.dead', predicate: `has given up on the event ${eventId} of the type ${eventTypeCode}` },
      ...{ cause: last?.error ?? reason, httpStatus: last?.httpStatus ?? null, eventId, eventTypeCode, reason },
    });
  }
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
      await sendDeadLetter(dependencies, subscription, withExpiry(event, status), {
        reason,
        round: key.round,
        last: lastAttempt,
      });
      return deliveryLog.end(key, { state: 'dead', reason });
    },

    async fromQueue(request, event, context) {
      await withRetries(`dead-letter for ${request.key.subscriptionCode}`, context, async () => {
        // The deletion of a subscription cancels its deliveries.
        const subscription = catalog.byId('subscription', request.key.subscriptionId);
        if (subscription)
          await sendDeadLetter(dependencies, subscription, event, { reason: request.reason, round: request.key.round });
      });
      await record(request);
    },
  };
}
