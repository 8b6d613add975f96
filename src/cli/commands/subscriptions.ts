import type { Health, Postrider, StatsFilter, Subscription, SubscriptionStats } from '../../client/index.js';
import { BOTTLENECK_WORDS } from '../../domain/delivery-words.js';
import { formatDuration } from '../../domain/duration.js';
import { EARLIEST } from '../../domain/start.js';
import { typePatternsOf } from '../../domain/type-patterns.js';
import { ATTEMPT_COLUMNS } from './deliveries.js';
import { badInput, EXIT, Failure, isNotFound } from './failure.js';
import { printList } from './lists.js';
import type { Session } from './session.js';
import { note, print, printJson } from './terminal/output.js';
import { printFields, printJsonArray, printTable } from './terminal/table.js';
import { noteWarnings } from './terminal/warnings.js';
import { catchUpOf, counted, moment, outcomeOf, shortened } from './terminal/words.js';

export interface SubscriptionOptions {
  readonly search?: string;
  readonly eventType?: string[];
  readonly channel?: string[];
  readonly health?: Health[];
  readonly limit?: number;
}

function oldestOf({ oldestWaitingAgeInSeconds: seconds }: SubscriptionStats): string | null {
  return seconds === null ? null : formatDuration(seconds * 1000);
}

function bottleneckOf({ heldBackBy }: SubscriptionStats): string | null {
  return heldBackBy ? `${BOTTLENECK_WORDS[heldBackBy].name}. ${BOTTLENECK_WORDS[heldBackBy].advice}` : null;
}

function stuckOnOf({ stuckOn }: SubscriptionStats): string | null {
  if (stuckOn === null) return null;
  const outcome = stuckOn.lastAttempt ? `: ${shortened(outcomeOf(stuckOn.lastAttempt), 60)}` : '';
  return `${stuckOn.eventId} after ${counted(stuckOn.attemptCount, 'attempt')}${outcome}`;
}

function lastFailureOf({ lastFailure }: SubscriptionStats): string | null {
  return lastFailure && `${moment(lastFailure.date)}: ${lastFailure.error ?? lastFailure.reason}`;
}

function batchesOf({ maxBatchSize, maxBatchWaitInMillis: wait }: Subscription): string | null {
  const waiting = wait > 0 ? `, waiting up to ${wait.toLocaleString('en')} ms to fill` : '';
  return maxBatchSize > 1 ? `up to ${counted(maxBatchSize, 'event')}${waiting}` : null;
}

/** A long list is cut, so that it does not widen the column for all rows. */
const eventTypesOf = (stats: SubscriptionStats): string =>
  stats.eventTypeCode ?? shortened(typePatternsOf(stats).join(','), 60);

const inLastDay = (stats: SubscriptionStats, state: 'delivered' | 'dead'): number =>
  stats.last24Hours.reduce((sum, hour) => sum + hour[state], 0);

async function showSubscription({ client, json }: Session, code: string): Promise<void> {
  const [subscription, stats] = await Promise.all([client.subscriptions.get(code), client.subscriptions.stats(code)]);
  const { startAt, retryForInSeconds } = subscription;
  noteWarnings(subscription);
  if (json) return printJson({ ...subscription, stats });
  await printFields({
    Subscription: subscription.code,
    Name: subscription.name,
    'Event type': subscription.eventTypeCode,
    'Event types': subscription.eventTypeCodes?.join(', '),
    'Starts at': startAt && startAt !== EARLIEST ? moment(startAt) : startAt,
    Channel: subscription.channel,
    Filter: subscription.filter,
    'Filter failed':
      stats.filterFailures &&
      `on ${counted(stats.filterFailures.count, 'event')}, last: ${stats.filterFailures.lastError}`,
    Type: subscription.type,
    Format: subscription.format,
    Topic: subscription.topic,
    Ordering: subscription.ordering,
    'Workflow mode': subscription.workflowMode,
    'Calls at once': subscription.maxConcurrency?.toString(),
    'Calls a second': subscription.maxDeliveriesPerSecond?.toString(),
    Batches: batchesOf(subscription),
    'Retries for': retryForInSeconds ? formatDuration(retryForInSeconds * 1000) : null,
    Replicated: subscription.replicated ? 'yes' : null,
    Webhook: subscription.webhookUrl,
    Authentication: subscription.webhookUrl && subscription.authMethod,
    Health: stats.health,
    Backlog: stats.backlog,
    'Catch-up': stats.catchUp && catchUpOf(stats.catchUp),
    'Oldest waiting': oldestOf(stats),
    'Stuck on': stuckOnOf(stats),
    'Last failure': lastFailureOf(stats),
    'Held back by': bottleneckOf(stats),
    'Last 24 hours': `${inLastDay(stats, 'delivered')} delivered, ${inLastDay(stats, 'dead')} dead`,
    'In the log': Object.entries(stats.counts)
      .map(([state, count]) => `${count} ${state}`)
      .join(', '),
  });
}

/** The subscriptions that match, each with its stats. One that is deleted meanwhile is left out. */
async function* withStats({ subscriptions }: Postrider, filter: StatsFilter): AsyncGenerator<object> {
  const { health, ...ofEntries } = filter;
  const entries = subscriptions.iterate(ofEntries);
  let entry: Subscription | undefined;

  /** Both lists come by code, so the entries are read along with the stats. */
  async function nextUpTo(code: string): Promise<Subscription | undefined> {
    while (entry === undefined || entry.code < code) {
      const next = await entries.next();
      if (next.done) return undefined;
      entry = next.value;
    }
    return entry.code === code ? entry : undefined;
  }

  const singly = (code: string): Promise<Subscription | undefined> =>
    subscriptions.get(code).catch((error: unknown) => (isNotFound(error) ? undefined : Promise.reject(error)));
  // The catalog has no filter by health, and the few that are in trouble may lie far apart in it.
  const find = health === undefined || health.includes('healthy') ? nextUpTo : singly;
  for await (const stats of subscriptions.iterateStats(filter)) {
    const found = await find(stats.subscriptionCode);
    if (found) yield { ...found, stats };
  }
}

export async function subscriptions(session: Session, options: SubscriptionOptions, code?: string): Promise<void> {
  const { search, eventType: eventTypeCode, channel, health, limit } = options;
  const filter = { search, eventTypeCode, channel, health };
  const isFiltered = Object.values(filter).some((value) => value !== undefined);
  if (code !== undefined && (isFiltered || limit))
    throw badInput('Give a code, or the options of a list, but not both.');
  if (code !== undefined) return showSubscription(session, code);

  const { client, json } = session;
  const size = { limit: limit ?? Infinity };
  const list = {
    noun: 'subscriptions',
    whenEmpty: isFiltered ? undefined : 'There are no subscriptions. Add some with "postrider apply".',
    toGetAll: 'leave it out',
  };
  if (json) {
    return printList(session, size, {
      ...list,
      columns: {},
      items: (paging) => withStats(client, { ...filter, ...paging }),
    });
  }
  const bottlenecks = new Set<string | null>();
  await printList<SubscriptionStats>(session, size, {
    ...list,
    items: (paging) => client.subscriptions.iterateStats({ ...filter, ...paging }),
    columns: {
      SUBSCRIPTION: (stats) => stats.subscriptionCode,
      'EVENT TYPE': eventTypesOf,
      HEALTH: (stats) => stats.health,
      BACKLOG: (stats) => stats.backlog,
      OLDEST: oldestOf,
      'DELIVERED 24H': (stats) => inLastDay(stats, 'delivered'),
      'DEAD 24H': (stats) => inLastDay(stats, 'dead'),
      'STUCK ON': (stats) => {
        bottlenecks.add(bottleneckOf(stats));
        return stats.heldBackBy ? `held back by ${BOTTLENECK_WORDS[stats.heldBackBy].name}` : stuckOnOf(stats);
      },
      'CATCH-UP': ({ catchUp }) => catchUp && catchUpOf(catchUp),
    },
  });
  for (const bottleneck of bottlenecks) if (bottleneck) note(`A subscription is held back by ${bottleneck}`);
}

async function setPaused({ client, json }: Session, codes: readonly string[], paused: boolean): Promise<void> {
  // A misspelt code among several changes none of them.
  for (const code of codes) await client.subscriptions.get(code);
  const changed: Subscription[] = [];
  for (const code of codes) {
    const subscription = await client.subscriptions.patch(code, { paused });
    changed.push(subscription);
    noteWarnings(subscription);
    if (!json) print(paused ? `Paused ${code}. Its events wait.` : `Resumed ${code}.`);
  }
  if (json) await printJsonArray(changed);
}

export const pause = (session: Session, ...codes: string[]): Promise<void> => setPaused(session, codes, true);
export const resume = (session: Session, ...codes: string[]): Promise<void> => setPaused(session, codes, false);

export async function sendTest(
  { client, json }: Session,
  { eventType }: { readonly eventType?: string },
  code: string,
  payloadText?: string,
): Promise<void> {
  const attempt = await client.subscriptions.test(code, payloadText, { eventTypeCode: eventType });
  if (json) printJson(attempt);
  else await printTable([attempt], ATTEMPT_COLUMNS);
  if (attempt.errorClass !== null) throw new Failure(EXIT.failed, [`The subscriber failed: ${attempt.errorClass}.`]);
}
