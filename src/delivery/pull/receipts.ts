import type { Catalog } from '../../catalog/cache.js';
import type { Subscription } from '../../domain/catalog.js';
import type { DeliveryWorkflows } from '../../engines/temporal/delivery-workflows.js';
import { type ReportDependencies, reported } from '../call.js';
import type { Answer, Leases, Recorded } from './leases.js';

/** A `nack` is to a pull subscription what a 500 is to a webhook, and a lease that runs out what a time-out is. */
const ANSWERS = {
  ack: { errorClass: null, error: null },
  nack: { errorClass: 'server5xx', error: 'The consumer sent a nack' },
  lapse: { errorClass: 'readTimeout', error: 'The lease ran out' },
} as const satisfies Record<string, Answer>;

export interface ReceiptDependencies extends ReportDependencies {
  readonly catalog: Catalog;
  readonly leases: Leases;
  readonly workflows: DeliveryWorkflows;
}

/** Turns leases into attempts. */
export interface Receipts {
  /** Tells how many of them still held. */
  record(subscription: Subscription, receipts: readonly string[], how: 'ack' | 'nack'): Promise<number>;
  recordLapsed(): Promise<void>;
}

export function createReceipts(dependencies: ReceiptDependencies): Receipts {
  const { catalog, leases, workflows } = dependencies;

  async function tell(recorded: readonly Recorded[]): Promise<number> {
    for (const { key, event, attempt, hasWorkflow } of recorded) {
      // The log has the outcome, and a workflow that misses its signal looks there within a minute.
      if (hasWorkflow) workflows.wake(key).catch(() => {});
      const subscription = catalog.byId('subscription', key.subscriptionId);
      if (subscription)
        await reported(dependencies, { subscription, event, number: attempt.number }, async () => attempt);
    }
    return recorded.length;
  }

  return {
    record: async (subscription, receipts, how) => tell(await leases.record(subscription, receipts, ANSWERS[how])),
    recordLapsed: async () => void (await tell(await leases.recordLapsed(ANSWERS.lapse))),
  };
}
