import type { Subscription, SubscriptionType } from '../../domain/catalog.js';
import type { TimedAttempt } from '../../domain/delivery.js';
import type { Event } from '../../domain/event.js';
import type { Destination } from './destination.js';
import { requestBodyOf } from './formats.js';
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

export function createCallSubscriber(destinations: Destinations): CallSubscriber {
  return async (subscription, event, number) => {
    const requestBody = requestBodyOf(subscription, event, number);
    const start = new Date();
    const outcome = await destinations[subscription.fields.type].send(subscription, event, requestBody);
    const durationInMillis = Math.max(0, Date.now() - start.getTime());
    return { number, startDate: start.toISOString(), durationInMillis, error: null, notBefore: null, ...outcome };
  };
}
