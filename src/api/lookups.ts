import { z } from 'zod';
import type { Catalog } from '../catalog/cache.js';
import type { Subscription } from '../domain/catalog.js';
import { CODE_PATTERN } from '../domain/code.js';
import { type Delivery, hasEnded } from '../domain/delivery.js';
import { Refusal } from '../domain/errors.js';
import type { Event } from '../domain/event.js';
import type { Namespace } from '../domain/namespace.js';
import { quoted } from '../domain/text.js';
import type { WorkflowCalls } from '../engines/temporal/workflow-calls.js';
import type { DeliverySearch, FoundDelivery } from '../log/delivery-search.js';
import type { EventSearch, Marked } from '../log/event-search.js';
import { onceLogged } from './trailing-log.js';

// From the ids in a request to what they name, or to a refusal.

export const DELIVERY_PATH = '/deliveries/{subscriptionCode}/{eventId}';
export const deliveryParams = z.object({ subscriptionCode: z.string(), eventId: z.string() });
export const idParams = z.object({ id: z.string() });
export const subscriptionCodeField = z.string('is missing. Give the code of a subscription');
export const NO_DELIVERY = { 404: 'The event has no delivery to this subscription' };
export const NO_EVENT = { 404: 'The log has no such event' };

export const isId = (text: string): boolean => z.guid().safeParse(text).success;

export async function findDelivery(
  search: DeliverySearch,
  at: Namespace,
  params: z.infer<typeof deliveryParams>,
): Promise<FoundDelivery> {
  const { subscriptionCode, eventId } = params;
  const couldExist = CODE_PATTERN.test(subscriptionCode) && isId(eventId);
  const found = couldExist && (await onceLogged(eventId, async () => (await search.list(at, params, 1))[0]));
  if (found) return found;
  throw new Refusal('notFound', `The event ${quoted(eventId)} has no delivery to ${quoted(subscriptionCode)}.`);
}

export async function findEvent(search: EventSearch, at: Namespace, id: string): Promise<Marked<Event>> {
  const event = isId(id) && (await onceLogged(id, () => search.find(at, id)));
  if (event) return event;
  throw new Refusal('notFound', `The log has no event with the id ${quoted(id)}.`);
}

/** For a code in a request's body. */
export async function namedSubscription(catalog: Catalog, at: Namespace, code: string): Promise<Subscription> {
  await catalog.refresh();
  const subscription = catalog.byCode(at, 'subscription', code);
  if (subscription) return subscription;
  throw new Refusal('invalid', `subscriptionCode ${quoted(code)} names no subscription. See /catalog/subscriptions.`);
}

/** Making a delivery again is of no use while it would only be dead-lettered. */
export function assertActive(
  catalog: Catalog,
  subscription: Subscription,
  eventTypeId = subscription.eventTypeId,
): void {
  const eventType = catalog.byId('eventType', eventTypeId);
  const inactive = [subscription, eventType].find((entry) => entry?.fields.active === false);
  if (inactive) throw new Refusal('conflict', `${quoted(inactive.code)} is inactive. Set its active to true first.`);
}

export function shownDelivery(calls: WorkflowCalls, { delivery, started }: FoundDelivery): Delivery {
  const neverHadOne = hasEnded(delivery.state) && !started;
  if (neverHadOne) return { ...delivery, workflowUrl: null, endedWithoutWorkflow: true };
  return { ...delivery, workflowUrl: calls.urlOf(delivery.workflowId) };
}
