import type { SubscriptionStats } from '../domain/stats.js';
import type { Count } from './counters.js';

const HOUR = 3_600_000;

type Counts = Pick<SubscriptionStats, 'counts' | 'last24Hours'>;

/** Gives the function that adds counters up by state, and by each of the 24 hours up to `now`. */
export function countingAt(now: number): (counters: readonly Count[]) => Counts {
  const firstHour = now - (now % HOUR) - 23 * HOUR;
  // Formatting a date is slow, and a list would do it 24 times for each subscription.
  const startDates = Array.from({ length: 24 }, (_, index) => new Date(firstHour + index * HOUR).toISOString());
  return (counters) => {
    const counts = { pending: 0, retrying: 0, delivered: 0, dead: 0, cancelled: 0 };
    const last24Hours = startDates.map((startDate) => ({ startDate, delivered: 0, dead: 0, cancelled: 0 }));
    for (const { state, hour, count } of counters) {
      counts[state] += count;
      const bucket = hour === null ? undefined : last24Hours[(hour - firstHour) / HOUR];
      if (bucket && state !== 'pending' && state !== 'retrying') bucket[state] += count;
    }
    return { counts, last24Hours };
  };
}
