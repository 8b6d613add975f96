import { type Namespace, namespacePath } from '../../domain/namespace.js';
import { backoffMillis, type FailedAttempt } from '../../domain/retry-policy.js';

/**
 * Retries that a process plans for one second, in one namespace. Each costs some 30 ms of CPU, so hundreds of
 * subscribers that fail together would leave none for the healthy. One that has just stumbled does not queue behind them.
 */
const RETRIES_PER_SECOND = { stumbling: 20, failing: 10 };
/** One customer's share of them. */
const CUSTOMER_RETRIES_PER_SECOND = 1;
const LONGEST_WAIT_MILLIS = 300_000;
/** A retry slips by no more than this share of the time that is left, so that it loses few of its attempts. */
const SHARE_OF_TIME_LEFT = 0.1;

/** Spreads retries out when too many fall due at once. */
export interface RetryCalendar {
  noteSuccess(subscriptionId: string): void;
  /** It has answered a call since its last failure was booked. */
  hasAnswered(subscriptionId: string): boolean;
  /** Gives the failure with a later `notBefore` if its retry would fall into a second that is full. */
  book(
    key: Namespace & { readonly subscriptionId: string },
    failure: FailedAttempt,
    expiry: number,
    customerId?: string | null,
  ): FailedAttempt;
}

export function createRetryCalendar(now: () => number = Date.now): RetryCalendar {
  const answering = new Set<string>();
  const bookings = new Map<number, Map<string, number>>();

  function tryToBook(second: number, line: string, capacity: number, customerId?: string | null): number | undefined {
    const lines = bookings.get(second) ?? new Map<string, number>();
    const place = lines.get(line) ?? 0;
    const own = customerId ? (lines.get(customerId) ?? 0) : 0;
    if (place >= capacity || own >= CUSTOMER_RETRIES_PER_SECOND) return undefined;
    if (customerId) lines.set(customerId, own + 1);
    bookings.set(second, lines.set(line, place + 1));
    return (second + place / capacity) * 1000;
  }

  return {
    noteSuccess: (subscriptionId) => void answering.add(subscriptionId),
    hasAnswered: (subscriptionId) => answering.has(subscriptionId),

    book(key, failure, expiry, customerId) {
      const { endTime, number, notBefore, classTimeToLiveInSeconds } = failure;
      for (const second of bookings.keys()) if (second < now() / 1000 - 1) bookings.delete(second);
      const condition = answering.delete(key.subscriptionId) ? 'stumbling' : 'failing';
      // In a crowd a failure comes here seconds late. Booked into seconds that are over, all would be retried at once.
      const due = Math.max(endTime + backoffMillis(number, 0.5), notBefore ?? 0, now());
      const timeLeft = Math.min(expiry - endTime, (classTimeToLiveInSeconds ?? Infinity) * 1000);
      const latest = Math.min(due + timeLeft * SHARE_OF_TIME_LEFT, endTime + LONGEST_WAIT_MILLIS);
      if (latest <= due) return failure;

      for (let time = due; time < latest; time += 1000) {
        const booked = tryToBook(
          Math.floor(time / 1000),
          `${namespacePath(key)} ${condition}`,
          RETRIES_PER_SECOND[condition],
          customerId,
        );
        if (booked !== undefined)
          return time === due ? failure : { ...failure, notBefore: Math.round(Math.min(booked, latest)) };
      }
      return { ...failure, notBefore: Math.round(latest) };
    },
  };
}
