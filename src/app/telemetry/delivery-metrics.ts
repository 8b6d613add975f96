import { Counter, Histogram, type Registry } from 'prom-client';
import { type Attempt, DEAD_REASONS } from '../../domain/delivery.js';
import { namespacePath } from '../../domain/namespace.js';
import { ERROR_CLASSES } from '../../domain/outcome.js';
import type { AttemptedEvent, SubscriptionName, Telemetry } from '../../domain/telemetry.js';
import { SUBSCRIPTION_LABELS, type SubscriptionLabels, subscriptionLabels } from './labels.js';

const ABORT_REASONS = [...DEAD_REASONS, 'cancelled'];
/** The default read timeout is 10 s. */
const ATTEMPT_BUCKETS = [0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10, 30];
/** From a first attempt that succeeds to a day of retries. */
const LATENCY_BUCKETS = [0.05, 0.1, 0.25, 0.5, 1, 2.5, 10, 60, 300, 1_800, 10_800, 86_400];

export interface DeliveryMetrics extends Pick<Telemetry, 'deliveryRequested' | 'deliveriesAborted'> {
  attempted(subscription: SubscriptionName, event: AttemptedEvent, attempt: Attempt): void;
  /** Gives new subscriptions their counters at zero, and removes the series of deleted ones. */
  followCatalog(): void;
}

const keyOf = (name: SubscriptionName): string => `${namespacePath(name)}/${name.subscriptionCode}`;

export function createDeliveryMetrics(registry: Registry, subscriptions: () => SubscriptionName[]): DeliveryMetrics {
  const registers = [registry];
  const counter = (name: string, help: string, ...labels: string[]): Counter =>
    new Counter({ name, help, labelNames: [...SUBSCRIPTION_LABELS, ...labels], registers });
  const histogram = (name: string, help: string, buckets: number[]): Histogram =>
    new Histogram({ name, help, labelNames: SUBSCRIPTION_LABELS, buckets, registers });

  const requested = counter('event_deliveries_requested_total', 'Deliveries whose turn came, or that opened again.');
  const attempted = counter('event_deliveries_attempted_total', 'Calls to subscribers.');
  const succeeded = counter('event_deliveries_succeeded_total', 'Calls that got a 2xx.');
  const failed = counter('event_deliveries_failed_total', 'Calls that failed, by error class.', 'reason');
  const aborted = counter('event_deliveries_aborted_total', 'Deliveries that ended dead or cancelled.', 'reason');
  const duration = histogram('event_delivery_attempt_duration_seconds', 'Time that a call took.', ATTEMPT_BUCKETS);
  const latency = histogram('event_delivery_latency_seconds', 'Time from publish to delivery.', LATENCY_BUCKETS);

  const known = new Map<string, SubscriptionLabels>();

  function eachCounter(labels: SubscriptionLabels, act: (counter: Counter, labels: Record<string, string>) => void) {
    for (const plain of [requested, attempted, succeeded]) act(plain, labels);
    for (const reason of ERROR_CLASSES) act(failed, { ...labels, reason });
    for (const reason of ABORT_REASONS) act(aborted, { ...labels, reason });
  }

  function followCatalog(): void {
    const current = new Map(subscriptions().map((name) => [keyOf(name), name]));
    for (const [key, labels] of known) {
      if (current.delete(key)) continue;
      known.delete(key);
      eachCounter(labels, (each, series) => each.remove(series));
      duration.remove(labels);
      latency.remove(labels);
    }
    for (const [key, name] of current) {
      const labels = subscriptionLabels(name);
      known.set(key, labels);
      // The histograms wait for a first call: they are 29 series, which only a worker ever fills.
      eachCounter(labels, (each, series) => each.inc(series, 0));
    }
  }

  /** Undefined for a deleted subscription, whose last reports must not bring its series back. */
  function labelsOf(name: SubscriptionName): SubscriptionLabels | undefined {
    if (!known.has(keyOf(name))) followCatalog();
    return known.get(keyOf(name));
  }

  return {
    followCatalog,
    deliveryRequested(subscription) {
      const labels = labelsOf(subscription);
      if (labels) requested.inc(labels);
    },
    deliveriesAborted(subscription, reason, count = 1) {
      const labels = labelsOf(subscription);
      if (labels) aborted.inc({ ...labels, reason }, count);
    },
    attempted(subscription, event, { errorClass, startDate, durationInMillis }) {
      const labels = labelsOf(subscription);
      if (!labels) return;
      attempted.inc(labels);
      duration.observe(labels, durationInMillis / 1000);
      if (errorClass !== null) return failed.inc({ ...labels, reason: errorClass });
      succeeded.inc(labels);
      const millis = Date.parse(startDate) + durationInMillis - Date.parse(event.creationDate);
      // Another machine's clock dated the event. prom-client throws on NaN, which would lose the attempt.
      latency.observe(labels, millis > 0 ? millis / 1000 : 0);
    },
  };
}
