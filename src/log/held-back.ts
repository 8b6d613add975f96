import { batchSizeOf, DEFAULT_CONCURRENCY, type SubscriptionFields } from '../domain/catalog.js';
import type { Bottleneck } from '../domain/stats.js';

// Whether Temporal is what makes a subscription slow. Any process must be able to tell, so this goes by the log alone:
// it rules out every other reason for which events wait. Where it cannot be sure, it blames nothing.

const LEAST_WAIT_MILLIS = 5_000;
/** Only the calls that ended this recently tell how things are now. */
const RECENT_MILLIS = 10_000;
/** Calls that fill this share of the time are the reason for the wait. */
const BUSY_SHARE = 1 / 3;
/** A subscription that makes this share of its `maxDeliveriesPerSecond` counts as being at its limit. */
const LIMITED_SHARE = 0.7;

type Settings = Pick<
  SubscriptionFields,
  'workflowMode' | 'active' | 'paused' | 'ordering' | 'maxConcurrency' | 'maxDeliveriesPerSecond' | 'maxBatchSize'
>;

/** All times are in epoch milliseconds. */
export interface Waiting {
  readonly oldestWaiting: number | null;
  readonly open: number;
  readonly isFailing: boolean;
}

export interface RecentWork {
  /** The calls that delivered its latest events. */
  readonly calls: readonly { readonly start: number; readonly end: number }[];
  /** A process with the consumer role is running. Without one, nothing asks Temporal for a workflow. */
  readonly isServed: boolean;
  /** How many deliveries are with the subscriber now. */
  readonly calling: number;
  /** How many wait for a consumer to pull them. */
  readonly offered: number;
}

/** The cheap half of the decision. Only where it holds is the recent work worth reading. */
export function mayBeHeldBack(settings: Settings, { oldestWaiting, isFailing }: Waiting, now: number): boolean {
  if (settings.workflowMode !== 'always' || settings.paused || !settings.active || isFailing) return false;
  // A batch may be waiting to fill, and its deliveries do not tell of its call.
  if (batchSizeOf(settings) > 1) return false;
  return oldestWaiting !== null && now - oldestWaiting >= LEAST_WAIT_MILLIS;
}

export function heldBackBy(settings: Settings, waiting: Waiting, work: RecentWork, now: number): Bottleneck | null {
  if (!mayBeHeldBack(settings, waiting, now) || !work.isServed || work.offered > 0) return null;
  const waitingSince = waiting.oldestWaiting ?? now;
  // Before the oldest waiting event came, the subscription may have had nothing to do.
  const windowStart = Math.max(now - RECENT_MILLIS, waitingSince);
  const calls = work.calls.filter(({ end }) => end > windowStart);
  const lastEnd = Math.max(windowStart, ...calls.map(({ end }) => end));

  // The time counts from the first of these calls, since before it the subscription may have been paused or stuck.
  const since = calls.length > 0 ? Math.min(...calls.map(({ start }) => start)) : windowStart;
  const elapsed = Math.max(1, now - since);
  const rateLimit = settings.maxDeliveriesPerSecond ?? Infinity;
  if ((calls.length + 1) / (elapsed / 1000) >= rateLimit * LIMITED_SHARE) return null;

  // Under `key` all waiting events may have one key, and then only one call at a time is possible.
  const lanes =
    settings.ordering === 'none' ? Math.min(settings.maxConcurrency ?? DEFAULT_CONCURRENCY, waiting.open) : 1;
  if (work.calling > 1 && work.calling >= lanes * BUSY_SHARE) return null;
  // The log does not say when a call in flight began, so it counts from the end of the last one.
  const inFlightMillis = work.calling * (now - lastEnd);
  const busyMillis = calls.reduce((sum, { start, end }) => sum + end - start, inFlightMillis);
  return busyMillis < elapsed * lanes * BUSY_SHARE ? 'temporal' : null;
}
