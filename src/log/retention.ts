import type { Catalog } from '../catalog/cache.js';
import { Refusal } from '../domain/errors.js';
import { sourceTopicOf } from '../domain/topic.js';
import type { Backlog, PulsarAdmin } from '../engines/pulsar/admin.js';
import { deadLetterTopic, eventTopic, KEEP_SUBSCRIPTION, LOG_SUBSCRIPTION } from '../engines/pulsar/topics.js';
import { sleep } from '../platform/tasks.js';
import type { RetentionMarks } from './retention-marks.js';
import type { Retention } from './retention-rows.js';

/** Publish times come from the publishing instances' clocks, so they need not rise along a topic. */
const CLOCK_MARGIN_MILLIS = 3_600_000;
const STEP_PAUSE_MILLIS = 20;
const EXPIRY_POLLS = 10;
const EXPIRY_POLL_MILLIS = 100;

export interface RetentionDependencies {
  readonly catalog: Catalog;
  readonly retention: Retention;
  readonly retentionMarks: RetentionMarks;
  readonly pulsarAdmin: PulsarAdmin;
}

/** Deletes what has ended longer ago than `keptMillis`: deliveries, attempts, events, replays and dead letters. */
export async function applyRetention(
  dependencies: RetentionDependencies,
  keptMillis: number,
  signal: AbortSignal,
): Promise<void> {
  const { catalog, retention, retentionMarks, pulsarAdmin } = dependencies;
  const cutoff = new Date(Date.now() - keptMillis);

  /** Undefined for a subscription that has just been deleted. */
  function backlogOf(topic: string, name: string): Promise<Backlog | undefined> {
    signal.throwIfAborted();
    return pulsarAdmin.backlog(topic, name).catch((error: unknown) => {
      if (error instanceof Refusal) return undefined;
      throw error;
    });
  }

  /**
   * Moves the entry's mark up to the cutoff, but not past a message that waits in Pulsar. A cancelled delivery may
   * still have its message there, and its row is all that keeps it from being delivered.
   */
  async function mark(entryId: string, topic: string, name: string): Promise<Date | undefined> {
    const backlog = await backlogOf(topic, name);
    const oldest = backlog?.messages === 0 ? Infinity : backlog?.oldestDate?.getTime();
    if (oldest === undefined) return undefined;
    const passed = new Date(Math.min(cutoff.getTime(), oldest - Math.min(CLOCK_MARGIN_MILLIS, keptMillis)));
    await retentionMarks.advance(entryId, passed);
    return passed;
  }

  async function inSteps(step: (from: Date) => Promise<Date | undefined>): Promise<void> {
    for (let from = await step(new Date(0)); from; from = await step(from)) await sleep(STEP_PAUSE_MILLIS, signal);
  }

  async function expireDeadLetters(topic: string): Promise<void> {
    const isDue = async (): Promise<boolean> =>
      ((await backlogOf(topic, KEEP_SUBSCRIPTION))?.oldestDate ?? cutoff) < cutoff;
    if (!(await isDue())) return;
    await pulsarAdmin.expire(topic, KEEP_SUBSCRIPTION, Math.max(1, Math.floor(keptMillis / 1000)));
    for (let polls = 0; polls < EXPIRY_POLLS && (await isDue()); polls++) await sleep(EXPIRY_POLL_MILLIS, signal);
    await pulsarAdmin.trim(topic);
  }

  const deleteDeliveries = (id: string, created: Date): Promise<void> =>
    inSteps((from) => retention.deleteDeliveries(id, { created, ended: cutoff }, from));

  for (const eventType of catalog.all('eventType')) {
    await mark(eventType.id, eventTopic(eventType, eventType.code), LOG_SUBSCRIPTION);
  }
  for (const subscription of catalog.all('subscription')) {
    const { id, code, fields } = subscription;
    const passed = await mark(id, eventTopic(subscription, fields.eventTypeCode), code);
    if (passed) await deleteDeliveries(id, passed);
    await expireDeadLetters(deadLetterTopic(subscription));
  }
  for (const publication of catalog.all('publication')) {
    if (sourceTopicOf(publication, publication.fields)) await expireDeadLetters(deadLetterTopic(publication));
  }
  for (const id of await retention.orphanedSubscriptionIds()) await deleteDeliveries(id, cutoff);
  for (const at of await retention.namespaces()) await inSteps((from) => retention.deleteEvents(at, cutoff, from));
  await retention.deleteReplays(cutoff);
}
