import type { PulsarAdmin } from '../engines/pulsar/admin.js';
import { sleep } from '../platform/tasks.js';

/** Other instances hear of a change to the catalog within 2 s, and their consumers then let go. */
const LET_GO_MILLIS = 3_000;
const LET_GO_POLL_MILLIS = 100;

/**
 * Deletes a Pulsar subscription that the catalog no longer wants. Force is the last resort: a consumer that is thrown
 * off reconnects, and so creates the subscription again.
 */
export async function deleteOnceFree(admin: PulsarAdmin, topic: string, name: string): Promise<void> {
  const waitUntil = Date.now() + LET_GO_MILLIS;
  while (Date.now() < waitUntil) {
    if ((await admin.deleteSubscription(topic, name, { force: false })) === 'deleted') return;
    await sleep(LET_GO_POLL_MILLIS);
  }
  await admin.deleteSubscription(topic, name, { force: true });
}
