import { credentialsOf, type Entry, isKind, type SubscriptionFields, tlsOf } from '../../domain/catalog.js';
import type { DeliveryWorkflows } from '../../engines/temporal/delivery-workflows.js';
import type { Reopening } from './retry.js';

export interface WakeDependencies {
  readonly reopening: Reopening;
  readonly workflows: DeliveryWorkflows;
}

/** All that decides how a call fares. A new name is no reason to call sooner than a `Retry-After`. */
function callOf(fields: SubscriptionFields): string {
  const { webhookUrl, webhookContentType, webhookHeaders, secret, signingSecret, readTimeoutInSeconds } = fields;
  const proof = [credentialsOf(fields), webhookHeaders?.entries, secret, signingSecret, tlsOf(fields)];
  return JSON.stringify([webhookUrl, fields.topic, fields.format, webhookContentType, readTimeoutInSeconds, proof]);
}

/** After a resume, or a change that may have fixed their failure, the deliveries under way try at once. */
export async function wakeIfRepaired(
  { reopening, workflows }: WakeDependencies,
  before: Entry,
  after: Entry,
): Promise<void> {
  if (!isKind(before, 'subscription') || !isKind(after, 'subscription') || after.fields.paused) return;
  if (!before.fields.paused && callOf(before.fields) === callOf(after.fields)) return;
  // The change stands whatever happens here, and a workflow that misses its signal wakes by its timer.
  const underWay = await reopening.underWay(after.id).catch(() => []);
  await Promise.allSettled(underWay.map(workflows.retryNow));
}
