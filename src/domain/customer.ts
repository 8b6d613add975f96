import type { SubscriptionFields } from './catalog.js';
import { timeOfId } from './id-time.js';

const DAY = 86_400;

export const DEFAULT_SUBSCRIPTIONS_PER_CUSTOMER = 20;

/** What a customer's subscription has where the owner has set nothing. */
export const CUSTOMER_DEFAULTS = {
  workflowMode: 'auto',
  retryForInSeconds: 3 * DAY,
  pauseOnStatus: [410],
  pauseAfterFailingInSeconds: 5 * DAY,
} as const satisfies Partial<SubscriptionFields>;

export const PORTAL_LINK_SECONDS = { byDefault: 3_600, most: 30 * DAY };

/** A customer has no claim to the events from before then. They may be those of an earlier customer with its code. */
export const customerSince = (customerId: string): Date => new Date(timeOfId(customerId));
