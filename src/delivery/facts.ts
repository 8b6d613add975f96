import type { Catalog } from '../catalog/cache.js';
import type { Subscription } from '../domain/catalog.js';
import type { WorkflowKey } from '../domain/delivery.js';
import type { Event } from '../domain/event.js';
import { freshExpiryOf } from '../log/delivery-rows.js';
import { decryptEvent } from '../platform/encrypted-event.js';
import { MissingKeyError, type Vault } from '../platform/vault.js';
import type { EventFacts } from './decision.js';
import type { DeliveryStatus } from './status.js';

// What an attempt has to know before it decides, for one delivery or for each of a batch.

/** Undefined only if it is deleted: this process may not have heard of a new subscription yet. */
export async function subscriptionOf(catalog: Catalog, key: WorkflowKey): Promise<Subscription | undefined> {
  if (!catalog.byId('subscription', key.subscriptionId)) await catalog.refresh();
  return catalog.byId('subscription', key.subscriptionId);
}

/** With the `expirationDate` that holds for the delivery's round. */
export function withExpiry(event: Event, status: Pick<DeliveryStatus, 'expiry'> & { isPast?: boolean }): Event {
  const expiry = status.expiry ?? (status.isPast ? freshExpiryOf(event) : null);
  return expiry === null ? event : Object.assign({}, event, { expirationDate: new Date(expiry).toISOString() });
}

/** Gives the event with its payload in clear, unless the facts say why that cannot be. */
export function openEvent(
  vault: Vault,
  subscription: Subscription,
  event: Event,
  match: EventFacts['match'] = 'yes',
): [Event, EventFacts] {
  const expiry = Date.parse(event.expirationDate);
  try {
    return [decryptEvent(vault, event), { expiry, match, missingKeyId: subscription.missingKeyId }];
  } catch (error) {
    const problem = error instanceof MissingKeyError ? { missingKeyId: error.keyId } : { isUnreadable: true };
    return [event, { expiry, match, ...problem }];
  }
}
