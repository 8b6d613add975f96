import type { Offers } from '../delivery/pull/offers.js';
import type { AttemptRequest, AttemptResult } from '../domain/delivery-workflow.js';
import type { Event } from '../domain/event.js';
import type { EventLog } from '../log/event-log.js';

export type OfferDependencies = { readonly eventLog: EventLog; readonly offers: Offers };

/**
 * A pull subscription's attempt. It stays on offer while it is `wanted`, and whoever settles its lease wakes the
 * workflow. Undefined once it is neither on offer nor leased: the log then tells what has become of it.
 */
export async function offerAttempt(
  { eventLog, offers }: OfferDependencies,
  { key, number, event: carried }: AttemptRequest,
  event: Event,
  isWanted: boolean,
): Promise<AttemptResult | undefined> {
  if (isWanted && carried) await eventLog.keep(key, event);
  const offer = isWanted ? await offers.make(key, event, { number, hasWorkflow: true }) : undefined;
  if (offer && !offer.lapsedAs) {
    return { kind: 'offered', until: offer.end ?? Date.parse(event.expirationDate), isLeased: false };
  }
  const leaseEnd = await offers.withdraw(key, number);
  if (leaseEnd !== undefined) return { kind: 'offered', until: leaseEnd, isLeased: true };
  return offer?.lapsedAs ? { kind: 'undeliverable', reason: offer.lapsedAs } : undefined;
}
