import { type Namespace, namespacePath } from '../../domain/namespace.js';
import { backoffMillis, type FailedAttempt } from '../../domain/retry-policy.js';
import { DEFAULT_CUSTOMER_RETRIES_PER_SECOND, perLine } from './customer-share.js';

/**
 * Retries that a process plans for one second, in one namespace. Each costs some 30 ms of CPU, so hundreds of
 * subscribers that fail together would leave none for the healthy. One that has just stumbled does not queue behind them.
 */
const RETRIES_PER_SECOND = { stumbling: 20, failing: 10 };
const LONGEST_WAIT_MILLIS = 300_000;
/** Five retries cover the first half minute of a failure. */
const CUSTOMERS = { earlyRetries: 5, perSecondForEach: 1, longestWaitMillis: 3_600_000 };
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

interface Line {
  readonly name: string;
  /** How many retries of a second it takes. */
  readonly capacity: number;
}

export function createRetryCalendar(
  now: () => number = Date.now,
  customerRetriesPerSecond = DEFAULT_CUSTOMER_RETRIES_PER_SECOND,
): RetryCalendar {
  const answering = new Set<string>();
  const bookings = new Map<number, Map<string, number>>();

  /** A retry needs a place in each of its lines. Its time within the second comes from the first. */
  function tryToBook(second: number, lines: readonly [Line, ...Line[]]): number | undefined {
    const taken = bookings.get(second) ?? new Map<string, number>();
    if (lines.some(({ name, capacity }) => (taken.get(name) ?? 0) >= capacity)) return undefined;
    const place = taken.get(lines[0].name) ?? 0;
    for (const { name } of lines) taken.set(name, (taken.get(name) ?? 0) + 1);
    bookings.set(second, taken);
    return (second + place / lines[0].capacity) * 1000;
  }

  function linesOf(at: Namespace, hasAnswered: boolean, number: number, customerId?: string | null): [Line, ...Line[]] {
    if (!customerId) {
      const condition = hasAnswered ? 'stumbling' : 'failing';
      return [{ name: `${namespacePath(at)} ${condition}`, capacity: RETRIES_PER_SECOND[condition] }];
    }
    const age = number <= CUSTOMERS.earlyRetries ? 'early' : 'late';
    return [
      { name: `${namespacePath(at)} ${age}`, capacity: perLine(customerRetriesPerSecond) },
      { name: customerId, capacity: CUSTOMERS.perSecondForEach },
    ];
  }

  return {
    noteSuccess: (subscriptionId) => void answering.add(subscriptionId),
    hasAnswered: (subscriptionId) => answering.has(subscriptionId),

    book(key, failure, expiry, customerId) {
      const { endTime, number, notBefore, classTimeToLiveInSeconds } = failure;
      for (const second of bookings.keys()) if (second < now() / 1000 - 1) bookings.delete(second);
      const lines = linesOf(key, answering.delete(key.subscriptionId), number, customerId);
      // It has stood in line for its workflow, which was its wait for this retry.
      if (customerId && number === 1 && now() > endTime + backoffMillis(number, 0)) return failure;
      // In a crowd a failure comes here seconds late. Booked into seconds that are over, all would be retried at once.
      const due = Math.max(endTime + backoffMillis(number, 0.5), notBefore ?? 0, now());
      const timeLeft = Math.min(expiry - endTime, (classTimeToLiveInSeconds ?? Infinity) * 1000);
      const longestWait = customerId ? CUSTOMERS.longestWaitMillis : LONGEST_WAIT_MILLIS;
      const latest = Math.min(due + timeLeft * SHARE_OF_TIME_LEFT, endTime + longestWait);
      if (latest <= due) return failure;

      for (let time = due; time < latest; time += 1000) {
        const booked = tryToBook(Math.floor(time / 1000), lines);
        if (booked !== undefined)
          return time === due ? failure : { ...failure, notBefore: Math.round(Math.min(booked, latest)) };
      }
      return { ...failure, notBefore: Math.round(latest) };
    },
  };
}
