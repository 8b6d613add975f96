import type { Attempt } from '../../domain/delivery.js';
import type { AttemptedEvent, SubscriptionName, Telemetry } from '../../domain/telemetry.js';
import { addCounts, type Counts, DELIVERY_METRICS, newCounts } from './delivery-counts.js';
import { subscriptionLabels } from './labels.js';
import { keyOf, type SeriesNames } from './own-series.js';

// A delivery only adds to the recent counts of its subscription, and never looks at the catalog. A scrape moves those
// counts into the series.

export interface DeliveryMetrics extends Pick<Telemetry, 'deliveryRequested' | 'deliveriesAborted'> {
  attempted(subscription: SubscriptionName, event: AttemptedEvent, attempt: Attempt): void;
  hasRecentCounts(): boolean;
  /** Gives new subscriptions their series at zero, removes those of deleted ones, and adds the recent counts. */
  followCatalog(names: SeriesNames): void;
  /** The series, in Prometheus's text format. */
  text(): string;
}

interface Series {
  readonly labels: string;
  readonly counts: Counts;
}

/** A code holds no character that a label's value would have to escape. */
function newSeries(name: SubscriptionName): Series {
  const labels = Object.entries(subscriptionLabels(name)).map(([label, value]) => `${label}="${value}"`);
  return { labels: labels.join(','), counts: newCounts() };
}

export function createDeliveryMetrics(): DeliveryMetrics {
  const { requested, attempted, succeeded, failed, aborted, duration, latency } = DELIVERY_METRICS;
  const recent = new Map<string, Counts>();
  let shown = new Map<string, Series>();

  function recentOf(subscription: SubscriptionName): Counts {
    const key = keyOf(subscription);
    let counts = recent.get(key);
    if (!counts) {
      counts = newCounts();
      recent.set(key, counts);
    }
    return counts;
  }

  return {
    deliveryRequested: (subscription) => requested.add(recentOf(subscription)),
    deliveriesAborted: (subscription, reason, count = 1) => aborted.add(recentOf(subscription), reason, count),
    attempted(subscription, event, { errorClass, startDate, durationInMillis }) {
      const counts = recentOf(subscription);
      attempted.add(counts);
      duration.observe(counts, durationInMillis / 1000);
      if (errorClass !== null) return failed.add(counts, errorClass, 1);
      succeeded.add(counts);
      latency.observe(counts, (Date.parse(startDate) + durationInMillis - Date.parse(event.creationDate)) / 1000);
    },

    hasRecentCounts: () => recent.size > 0,
    followCatalog(names) {
      const keys = Array.from(new Set(names.values()), (name) => [keyOf(name), name] as const);
      shown = new Map(keys.map(([key, name]) => [key, shown.get(key) ?? newSeries(name)]));
      for (const [key, counts] of recent) {
        // A deleted subscription has no name, so its last reports do not bring its series back.
        const name = names.get(key);
        const series = name && shown.get(keyOf(name));
        if (series) addCounts(series.counts, counts);
      }
      recent.clear();
    },
    text: () =>
      Object.values(DELIVERY_METRICS)
        .map(
          ({ header, linesOf }) =>
            header + Array.from(shown.values(), ({ counts, labels }) => linesOf(counts, labels)).join(''),
        )
        .join('\n'),
  };
}
