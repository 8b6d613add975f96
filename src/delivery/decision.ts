import type { Match } from '../catalog/matching.js';
import type { Subscription } from '../domain/catalog.js';
import { type CancelledBy, type DeadReason, type Ending, hasEnded } from '../domain/delivery.js';
import { type DeliveryStatus, endingOf } from './status.js';

/** What is known of a delivery's event. */
export interface EventFacts {
  /** In epoch milliseconds. */
  readonly expiry: number;
  /** Whether the subscription takes it. Only an undecided delivery's can be anything but `yes`. */
  readonly match: Match['verdict'];
  /** Of its payload, or of the subscription's secrets. */
  readonly missingKeyId?: string;
  /** Its ciphertext has been altered, so no key will ever decrypt it. */
  readonly isUnreadable?: boolean;
}

/** All that decides what an attempt does. Whatever has been deleted is undefined. */
export interface Facts {
  readonly request: {
    readonly round: number;
    readonly number: number;
    readonly cancelRequested: boolean;
    readonly hasWorkflow: boolean;
  };
  readonly status: DeliveryStatus | undefined;
  readonly subscription: Subscription | undefined;
  readonly isEventTypeActive: boolean;
  readonly isCustomerInactive?: boolean;
  readonly event: EventFacts | undefined;
  /** The subscriber has asked to be sent nothing until then. */
  readonly cooldownEnd: number;
  readonly now: number;
}

export type Step =
  | { readonly kind: 'call' }
  | { readonly kind: 'ended'; readonly ending: Ending }
  | { readonly kind: 'cancel'; readonly by: CancelledBy }
  | { readonly kind: 'deadLetter'; readonly reason: DeadReason }
  /** The subscription is paused, an encryption key is missing, or the subscriber has asked for a wait. */
  | { readonly kind: 'blocked'; readonly missingKeyId?: string; readonly cooldownEnd?: number }
  /** The log has this attempt already, and its failure is the result. */
  | { readonly kind: 'reportFailure' }
  /** Another run of this attempt has a call in flight. Its result will do for both. */
  | { readonly kind: 'waitForCall' }
  | { readonly kind: 'waitForConsumer'; readonly until: number }
  | { readonly kind: 'leaveToWorkflow' };

const cancel = (cause: CancelledBy['cause']): Step => ({ kind: 'cancel', by: { cause } });
const deadLetter = (reason: DeadReason): Step => ({ kind: 'deadLetter', reason });

/** The next step of an attempt. The first rule that applies decides. */
export function decide(facts: Facts): Step {
  const { request, status, subscription, isEventTypeActive, event, cooldownEnd, now } = facts;
  // Only a restore of Postgres takes a delivery or its round away. Its queue then opens a new round.
  if (!status || status.round < request.round) return cancel(subscription ? 'eventMissing' : 'subscriptionDeleted');
  if (status.round > request.round) {
    return { kind: 'ended', ending: { state: 'cancelled', reason: null, attemptCount: status.attemptCount } };
  }
  if (status.started && !request.hasWorkflow) return { kind: 'leaveToWorkflow' };
  if (status.receiptEnd !== null) return { kind: 'waitForConsumer', until: status.receiptEnd };
  if (status.calling) return { kind: 'waitForCall' };
  if (hasEnded(status.state)) return { kind: 'ended', ending: endingOf(status) };

  if (!subscription) return cancel('subscriptionDeleted');
  if (request.cancelRequested || status.cancelRequested) return cancel('signal');
  if (!event) return cancel('eventMissing');
  if (status.attemptCount >= request.number) return { kind: 'reportFailure' };
  if (subscription.fields.paused) return { kind: 'blocked' };
  if (event.match === 'no') return cancel('filter');

  if (event.expiry <= now) return deadLetter('expired');
  if (!subscription.fields.active || facts.isCustomerInactive) return deadLetter('inactiveSubscription');
  if (!isEventTypeActive) return deadLetter('inactiveEventType');
  if (event.missingKeyId !== undefined) return { kind: 'blocked', missingKeyId: event.missingKeyId };
  if (event.isUnreadable) return deadLetter('unreadable');
  return cooldownEnd > now ? { kind: 'blocked', cooldownEnd } : { kind: 'call' };
}
