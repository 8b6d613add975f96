import { matchesChannel, type Subscription } from '../domain/catalog.js';
import { messageOf } from '../domain/errors.js';
import type { Event } from '../domain/event.js';
import { takesType } from '../domain/type-patterns.js';
import { MissingKeyError } from '../platform/vault.js';
import type { ApplyFilter } from './filters/index.js';

export interface Match {
  /** `undecided`: the filter needs a payload whose encryption key is missing. */
  readonly verdict: 'yes' | 'no' | 'undecided';
  /** Why the filter failed, which counts as `no`. */
  readonly error?: string;
}

/** Whether a subscription takes an event, by its type, its channel and its filter. It never throws. */
export type Matcher = (subscription: Subscription, event: Event) => Match;

const YES: Match = { verdict: 'yes' };

export function createMatcher(applyFilter: ApplyFilter): Matcher {
  return ({ fields }, event) => {
    if (!matchesChannel(fields, event.channel)) return { verdict: 'no' };
    if (fields.eventTypeCodes && !takesType(fields, event.eventTypeCode)) return { verdict: 'no' };
    try {
      const { matches, error } = applyFilter(fields.filter, event);
      return matches ? YES : { verdict: 'no', error };
    } catch (error) {
      return error instanceof MissingKeyError ? { verdict: 'undecided' } : { verdict: 'no', error: messageOf(error) };
    }
  };
}
