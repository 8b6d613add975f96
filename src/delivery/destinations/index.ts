import type { Subscription, SubscriptionType } from '../../domain/catalog.js';
import type { TimedAttempt } from '../../domain/delivery.js';
import type { Event } from '../../domain/event.js';
import type { Destination, PreparedCall } from './destination.js';
import { pullDestination } from './pull.js';
import { type PulsarDestinationDependencies, pulsarDestination } from './pulsar.js';
import { type WebhookDestinationDependencies, webhookDestination } from './webhook/index.js';

export type Destinations = Readonly<Record<SubscriptionType, Destination>>;

/** Makes attempt `number`, counted from 1, and tells how it went. */
export type CallSubscriber = (subscription: Subscription, event: Event, number: number) => Promise<TimedAttempt>;

export function createDestinations(
  dependencies: WebhookDestinationDependencies & PulsarDestinationDependencies,
): Destinations {
  return { webhook: webhookDestination(dependencies), pulsar: pulsarDestination(dependencies), pull: pullDestination };
}

export async function timedCall(
  call: PreparedCall,
  number: number,
  traceparent: string | undefined,
): Promise<TimedAttempt> {
  const start = new Date();
  const outcome = await call.send(traceparent);
  const durationInMillis = Math.max(0, Date.now() - start.getTime());
  return { number, startDate: start.toISOString(), durationInMillis, error: null, notBefore: null, ...outcome };
}

export function createCallSubscriber(destinations: Destinations): CallSubscriber {
  return async (subscription, event, number) => {
    const call = destinations[subscription.fields.type].prepare(subscription, {
      id: event.id,
      items: [{ event, number }],
    });
    return timedCall(call, number, event.traceparent);
  };
}
