import type { Health } from '../../domain/stats.js';
import type { Backlog, SubscriptionName } from '../../domain/telemetry.js';
import { keyOf, OTHERS, PAUSED_OTHERS, type SeriesNames } from './own-series.js';

export interface BacklogSeries {
  readonly name: SubscriptionName;
  events: number;
  /** That of the oldest event, or 0. */
  ageInSeconds: number;
  /** How many subscriptions have each health. */
  readonly healths: Partial<Record<Health, number>>;
}

/** Adds up the backlogs that are counted under one name. */
export function backlogSeriesOf(backlogs: readonly Backlog[], names: SeriesNames): BacklogSeries[] {
  const all = new Map<string, BacklogSeries>();
  for (const backlog of backlogs) {
    const counted = names.get(keyOf(backlog));
    // It was made or deleted while the backlogs were read.
    if (!counted) continue;
    const isApart = counted.subscriptionCode === OTHERS && backlog.health === 'paused';
    const name = isApart ? { ...counted, subscriptionCode: PAUSED_OTHERS } : counted;
    const key = keyOf(name);
    const series = all.get(key) ?? { name, events: 0, ageInSeconds: 0, healths: {} };
    all.set(key, series);
    series.events += backlog.backlog;
    series.ageInSeconds = Math.max(series.ageInSeconds, backlog.oldestWaitingAgeInSeconds ?? 0);
    series.healths[backlog.health] = (series.healths[backlog.health] ?? 0) + 1;
  }
  return [...all.values()];
}
