import { matchesChannel, type Subscription } from '../domain/catalog.js';
import { messageOf } from '../domain/errors.js';
import type { Event } from '../domain/event.js';
import { takesType } from '../domain/type-patterns.js';
import { MissingKeyError } from '../platform/vault.js';
import type { Catalog } from './cache.js';
import type { ApplyFilter } from './filters/index.js';

export interface Match {
  /** `undecided`: the filter needs a payload whose encryption key is missing. */
  readonly verdict: 'yes' | 'no' | 'undecided';
  /** Why the filter failed, which counts as `no`. */
  readonly error?: string;
}

/** Whether a subscription takes an event, by its type, its customer, its channel and its filter. It never throws. */
export type Matcher = (subscription: Subscription, event: Event) => Match;

const YES: Match = { verdict: 'yes' };

export function createMatcher(applyFilter: ApplyFilter, catalog: Pick<Catalog, 'byCode'>): Matcher {
  const isForItsCustomer = (subscription: Subscription, event: Event): boolean =>
    event.customerCode === subscription.fields.customerCode &&
    catalog.byCode(subscription, 'eventType', event.eventTypeCode)?.fields.forCustomers === true;

  return (subscription, event) => {
    const { fields } = subscription;
    if (fields.customerCode && !isForItsCustomer(subscription, event)) return { verdict: 'no' };
    if (!matchesChannel(fields, event.channel)) return { verdict: 'no' };
    if (fields.eventTypeCodes && !takesType(fields, event.eventTypeCode)) return { verdict: 'no' };
    try {
      const { matches, error } = applyFilter(fields.filter, event, { isCustomers: !!fields.customerCode });
      return matches ? YES : { verdict: 'no', error };
    } catch (error) {
      return error instanceof MissingKeyError ? { verdict: 'undecided' } : { verdict: 'no', error: messageOf(error) };
    }
  };
}
