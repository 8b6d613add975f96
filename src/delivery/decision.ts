import type { Catalog } from '../catalog/cache.js';
import type { Subscription } from '../domain/catalog.js';
import type { DeadReason } from '../domain/delivery.js';
import type { AttemptResult } from '../domain/delivery-workflow.js';
import type { Event } from '../domain/event.js';
import { decryptEvent } from '../platform/encrypted-event.js';
import type { Logger } from '../platform/logger.js';
import { MissingKeyError, type Vault } from '../platform/vault.js';

export interface JudgeDependencies {
  readonly catalog: Catalog;
  readonly vault: Vault;
  readonly logger: Logger;
}

/** `callable` has the event with its payload in clear. */
type Verdict =
  { readonly kind: 'callable'; readonly event: Event } | Extract<AttemptResult, { kind: 'held' | 'undeliverable' }>;

const undeliverable = (reason: DeadReason): Verdict => ({ kind: 'undeliverable', reason });

/** Whether the subscriber may be called with this event now. */
export function judge(
  { catalog, vault, logger }: JudgeDependencies,
  subscription: Subscription,
  event: Event,
): Verdict {
  if (subscription.fields.paused) return { kind: 'held' };
  if (Date.parse(event.expirationDate) <= Date.now()) return undeliverable('expired');
  if (!subscription.fields.active) return undeliverable('inactiveSubscription');
  if (catalog.byId('eventType', subscription.eventTypeId)?.fields.active === false)
    return undeliverable('inactiveEventType');
  try {
    if (subscription.missingKeyId) throw new MissingKeyError(subscription.missingKeyId);
    return { kind: 'callable', event: decryptEvent(vault, event) };
  } catch (error) {
    // No key will ever open a ciphertext that has been altered.
    if (!(error instanceof MissingKeyError)) return undeliverable('unreadable');
    logger.error({ subscriptionCode: subscription.code, eventId: event.id }, error.message);
    return { kind: 'held', missingKeyId: error.keyId };
  }
}
