/** Beyond this many keys, those that have their whole burst again are forgotten. */
const LEAST_SWEPT = 1_024;

export interface Rate {
  readonly perSecond: number;
  /** How much a key may take at once after a rest. */
  readonly burst: number;
}

/** Keeps each of many keys to a rate. It stores one time for a key: when all that it has taken is paid for. */
export interface Pacer {
  /** Takes the amount and gives 0, or takes nothing and tells in how many milliseconds there is room. */
  tryToTake(key: string, amount?: number): number;
  /** Takes a place in the key's line, and tells in how many milliseconds its turn comes. */
  book(key: string): number;
}

export function createPacer({ perSecond, burst }: Rate, now: () => number = Date.now): Pacer {
  const gap = 1000 / perSecond;
  const paidTimes = new Map<string, number>();
  let sweepAt = LEAST_SWEPT;

  function take(key: string, amount: number, mayWait: boolean): number {
    const time = now();
    const paid = Math.max(paidTimes.get(key) ?? time, time) + amount * gap;
    const wait = Math.max(0, Math.round(paid - burst * gap - time));
    if (wait === 0 || mayWait) paidTimes.set(key, paid);
    if (paidTimes.size > sweepAt) {
      for (const [other, itsTime] of paidTimes) if (itsTime <= time) paidTimes.delete(other);
      sweepAt = Math.max(LEAST_SWEPT, 2 * paidTimes.size);
    }
    return wait;
  }

  return { tryToTake: (key, amount = 1) => take(key, amount, false), book: (key) => take(key, 1, true) };
}
