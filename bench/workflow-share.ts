import { setTimeout as sleep } from 'node:timers/promises';
import type { Broker } from './broker.js';

const LOGGED_MILLIS = 30_000;

/** The percentage of the subscriptions' deliveries that had a workflow. It waits until the log shows all as delivered. */
export async function percentWithWorkflow(
  { client }: Broker,
  subscriptionCodes: readonly string[],
  since: Date,
): Promise<number> {
  for (const deadline = performance.now() + LOGGED_MILLIS; performance.now() < deadline; await sleep(500)) {
    const deliveries = [];
    for (const subscriptionCode of subscriptionCodes) {
      const filter = { subscriptionCode, since: since.toISOString(), limit: 1_000 };
      for await (const delivery of client.deliveries.iterate(filter)) deliveries.push(delivery);
    }
    if (deliveries.length > 0 && deliveries.every(({ state }) => state === 'delivered')) {
      return (deliveries.filter((delivery) => !delivery.endedWithoutWorkflow).length / deliveries.length) * 100;
    }
  }
  throw new Error(`${LOGGED_MILLIS / 1000} s after their arrival, the log does not show all events as delivered.`);
}
