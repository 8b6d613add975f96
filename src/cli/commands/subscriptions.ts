import type { Subscription, SubscriptionStats } from '../../client/index.js';
import { formatDuration } from '../../domain/duration.js';
import { ATTEMPT_COLUMNS } from './deliveries.js';
import { EXIT, Failure } from './failure.js';
import type { Session } from './session.js';
import { note, print, printJson } from './terminal/output.js';
import { printFields, printJsonArray, printTable } from './terminal/table.js';
import { counted, outcomeOf, shortened } from './terminal/words.js';

function oldestOf({ oldestWaitingAgeInSeconds: seconds }: SubscriptionStats): string | null {
  return seconds === null ? null : formatDuration(seconds * 1000);
}

function stuckOnOf({ stuckOn }: SubscriptionStats): string | null {
  if (stuckOn === null) return null;
  const outcome = stuckOn.lastAttempt ? `: ${shortened(outcomeOf(stuckOn.lastAttempt), 60)}` : '';
  return `${stuckOn.eventId} after ${counted(stuckOn.attemptCount, 'attempt')}${outcome}`;
}

const inLastDay = (stats: SubscriptionStats, state: 'delivered' | 'dead'): number =>
  stats.last24Hours.reduce((sum, hour) => sum + hour[state], 0);

async function showSubscription({ client, json }: Session, code: string): Promise<void> {
  const [subscription, stats] = await Promise.all([client.subscriptions.get(code), client.subscriptions.stats(code)]);
  if (json) return printJson({ ...subscription, stats });
  await printFields({
    Subscription: subscription.code,
    Name: subscription.name,
    'Event type': subscription.eventTypeCode,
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
    Replicated: subscription.replicated ? 'yes' : null,
    Webhook: subscription.webhookUrl,
    Authentication: subscription.webhookUrl && subscription.authMethod,
    Health: stats.health,
    Backlog: stats.backlog,
    'Oldest waiting': oldestOf(stats),
    'Stuck on': stuckOnOf(stats),
    'Last 24 hours': `${inLastDay(stats, 'delivered')} delivered, ${inLastDay(stats, 'dead')} dead`,
    'In the log': Object.entries(stats.counts)
      .map(([state, count]) => `${count} ${state}`)
      .join(', '),
  });
}

export async function subscriptions(session: Session, code?: string): Promise<void> {
  if (code !== undefined) return showSubscription(session, code);
  const { client, json } = session;
  const allStats = await client.subscriptions.allStats();
  if (json) {
    const byCode = new Map(allStats.map((stats) => [stats.subscriptionCode, stats]));
    const entries = await client.subscriptions.list();
    return printJsonArray(entries.map((entry) => ({ ...entry, stats: byCode.get(entry.code) ?? null })));
  }
  const count = await printTable(allStats, {
    SUBSCRIPTION: (stats) => stats.subscriptionCode,
    'EVENT TYPE': (stats) => stats.eventTypeCode,
    HEALTH: (stats) => stats.health,
    BACKLOG: (stats) => stats.backlog,
    OLDEST: oldestOf,
    'DELIVERED 24H': (stats) => inLastDay(stats, 'delivered'),
    'DEAD 24H': (stats) => inLastDay(stats, 'dead'),
    'STUCK ON': stuckOnOf,
  });
  if (count === 0) note('There are no subscriptions. Add some with "postrider apply".');
}

async function setPaused({ client, json }: Session, codes: readonly string[], paused: boolean): Promise<void> {
  // A misspelt code among several changes none of them.
  for (const code of codes) await client.subscriptions.get(code);
  const changed: Subscription[] = [];
  for (const code of codes) {
    changed.push(await client.subscriptions.patch(code, { paused }));
    if (!json) print(paused ? `Paused ${code}. Its events wait.` : `Resumed ${code}.`);
  }
  if (json) await printJsonArray(changed);
}

export const pause = (session: Session, ...codes: string[]): Promise<void> => setPaused(session, codes, true);
export const resume = (session: Session, ...codes: string[]): Promise<void> => setPaused(session, codes, false);

export async function sendTest({ client, json }: Session, code: string, payloadText?: string): Promise<void> {
  const attempt = await client.subscriptions.test(code, payloadText);
  if (json) printJson(attempt);
  else await printTable([attempt], ATTEMPT_COLUMNS);
  if (attempt.errorClass !== null) throw new Failure(EXIT.failed, [`The subscriber failed: ${attempt.errorClass}.`]);
}
