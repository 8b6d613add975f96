import type { Catalog } from '../catalog/cache.js';
import type { FilterFailureLog } from '../catalog/filters/failures.js';
import type { Subscription } from '../domain/catalog.js';
import { namespaceOf } from '../domain/namespace.js';
import type { Health, HourOfEndings, SubscriptionStats } from '../domain/stats.js';
import type { Backlog } from '../domain/telemetry.js';
import type { PulsarAdmin } from '../engines/pulsar/admin.js';
import type { WorkflowCalls } from '../engines/temporal/workflow-calls.js';
import type { Counter, Counters, Ends } from './counters.js';
import { watchUnlogged } from './unlogged.js';

const HOUR = 3_600_000;
const BEHIND_SECONDS = 60;

export interface StatsDependencies {
  readonly tallies: Counters;
  readonly filterFailures: FilterFailureLog;
  readonly pulsarAdmin: PulsarAdmin;
  readonly workflowCalls: WorkflowCalls;
}

/** In the order of the subscriptions. */
export type ReadStats = (subscriptions: readonly Subscription[]) => Promise<SubscriptionStats[]>;

function countsOf(tallies: readonly Counter[], now: number): Pick<SubscriptionStats, 'counts' | 'last24Hours'> {
  const firstHour = now - (now % HOUR) - 23 * HOUR;
  const counts = { pending: 0, retrying: 0, delivered: 0, dead: 0, cancelled: 0 };
  const hours = Array.from({ length: 24 }, () => ({ ...counts }));
  for (const { state, hour, count } of tallies) {
    counts[state] += count;
    const bucket = hour === null ? undefined : hours[(hour - firstHour) / HOUR];
    if (bucket) bucket[state] += count;
  }
  const last24Hours = hours.map(({ delivered, dead, cancelled }, index): HourOfEndings => {
    return { startDate: new Date(firstHour + index * HOUR).toISOString(), delivered, dead, cancelled };
  });
  return { counts, last24Hours };
}

function healthOf({ fields }: Subscription, isStuck: boolean, ends: Ends | undefined, age: number | null): Health {
  if (fields.paused) return 'paused';
  if (!fields.active) return 'inactive';
  if (isStuck || (ends?.newestDead ?? 0) > (ends?.newestDelivered ?? 0)) return 'failing';
  return (age ?? 0) > BEHIND_SECONDS ? 'behind' : 'healthy';
}

export function createStatsReader({
  tallies,
  filterFailures,
  pulsarAdmin,
  workflowCalls,
}: StatsDependencies): ReadStats {
  const unloggedOf = watchUnlogged(pulsarAdmin);
  return async (subscriptions) => {
    const ids = subscriptions.map(({ id }) => id);
    const [allTallies, allEnds, allStuck, allUnlogged, failuresById] = await Promise.all([
      tallies.of(ids),
      tallies.ends(ids),
      tallies.stuck(ids),
      unloggedOf(subscriptions),
      filterFailures.of(subscriptions),
    ]);
    const talliesById = new Map(ids.map((id): [string, Counter[]] => [id, []]));
    for (const tally of allTallies) talliesById.get(tally.subscriptionId)?.push(tally);
    const endsById = new Map(allEnds.map((ends) => [ends.subscriptionId, ends]));
    const stuckById = new Map(allStuck.map((stuck) => [stuck.key.subscriptionId, stuck]));
    const now = Date.now();

    return subscriptions.map((subscription, index) => {
      const { id, code, fields } = subscription;
      const [ends, stuck, unlogged] = [endsById.get(id), stuckById.get(id), allUnlogged[index]];
      const { counts, last24Hours } = countsOf(talliesById.get(id) ?? [], now);
      const oldest = ends?.oldestWaiting ?? unlogged?.oldestDate?.getTime() ?? null;
      const age = oldest === null ? null : Math.max(0, Math.round((now - oldest) / 1000));
      const workflowUrl = stuck ? workflowCalls.urlOf(stuck.delivery.workflowId) : null;
      return {
        subscriptionCode: code,
        eventTypeCode: fields.eventTypeCode,
        health: healthOf(subscription, stuck !== undefined, ends, age),
        backlog: counts.pending + counts.retrying + (unlogged?.messages ?? 0),
        oldestWaitingDate: oldest === null ? null : new Date(oldest).toISOString(),
        oldestWaitingAgeInSeconds: age,
        counts,
        stuckOn: stuck ? { ...stuck.delivery, workflowUrl, lastAttempt: stuck.lastAttempt } : null,
        filterFailures: failuresById.get(id) ?? null,
        last24Hours,
      };
    });
  };
}

export async function backlogsOf(catalog: Catalog, readStats: ReadStats): Promise<Backlog[]> {
  const subscriptions = catalog.all('subscription');
  const stats = await readStats(subscriptions);
  return subscriptions.flatMap((subscription, index) => {
    const own = stats[index];
    return own ? { ...namespaceOf(subscription), ...own } : [];
  });
}
