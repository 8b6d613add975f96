import { randomUUID } from 'node:crypto';
import type { Subscription } from '../../domain/catalog.js';
import { sleep } from '../../platform/tasks.js';
import type { CallBounds } from '../call-bounds.js';
import { LEASE_RENEWAL_MILLIS } from '../delivery-log.js';

const POLL_MILLIS = 50;
/** An activity hears no signal while it waits, so it hands the waiting back to its workflow after this long. */
const LONGEST_WAIT_MILLIS = 5_000;

/** Leave to make one call. */
export interface Permit {
  /** Never rejects: a permit that cannot be given back lapses. */
  release(): Promise<void>;
}

/** Waits until a call is within the subscription's bounds. Undefined if it has not come to that in a few seconds. */
export type TakePermit = (subscription: Subscription, options: { goesFirst: boolean }) => Promise<Permit | undefined>;

const UNBOUNDED: Permit = { release: async () => {} };

export function isBounded({ fields }: Subscription): boolean {
  return fields.maxConcurrency !== null || fields.maxDeliveriesPerSecond !== null;
}

export function createTakePermit(callBounds: CallBounds): TakePermit {
  /** The last in each line of waiting calls. Only the first of a line asks Postgres. */
  const lines = new Map<string, Promise<unknown>>();

  async function book(subscription: Subscription, callId: string, goesFirst: boolean): Promise<number | undefined> {
    const line = `${subscription.id} ${goesFirst}`;
    const waitUntil = Date.now() + LONGEST_WAIT_MILLIS;
    const atOnce = lines.has(line) ? undefined : await callBounds.book(subscription, callId, goesFirst);
    if (atOnce !== undefined) return atOnce;

    async function poll(): Promise<number | undefined> {
      for (; Date.now() < waitUntil; await sleep(POLL_MILLIS)) {
        const millis = await callBounds.book(subscription, callId, goesFirst);
        if (millis !== undefined) return millis;
      }
      return undefined;
    }
    const booked = (lines.get(line) ?? Promise.resolve()).then(poll, poll);
    lines.set(line, booked);
    return booked.finally(() => lines.get(line) === booked && lines.delete(line));
  }

  return async (subscription, { goesFirst }) => {
    if (!isBounded(subscription)) return UNBOUNDED;
    const callId = randomUUID();
    const millis = await book(subscription, callId, goesFirst);
    if (millis === undefined) return undefined;
    if (millis > 0) await sleep(millis);
    if (subscription.fields.maxConcurrency === null) return UNBOUNDED;
    const renewal = setInterval(() => callBounds.renew(subscription.id, callId).catch(() => {}), LEASE_RENEWAL_MILLIS);
    return {
      release: () => {
        clearInterval(renewal);
        return callBounds.release(subscription.id, callId).catch(() => {});
      },
    };
  };
}
