import type { BatchEnding } from '../../domain/batch.js';
import type { Subscription } from '../../domain/catalog.js';
import type { BatchKey, DeadReason } from '../../domain/delivery.js';
import type { DeadLetterRequest } from '../../domain/delivery-workflow.js';
import { type DeadLetterDependencies, sendDeadLetter } from '../dead-letter.js';
import { subscriptionOf, withExpiry } from '../facts.js';
import { LOST } from './batch-endings.js';
import type { BatchLog } from './batch-log.js';
import type { Batch, Member } from './batch-status.js';

export interface BatchDeadLetterDependencies extends Omit<DeadLetterDependencies, 'deliveryLog'> {
  readonly batchLog: BatchLog;
}

/** Null while the subscription is paused. */
export type GiveUpBatch = (request: DeadLetterRequest<BatchKey>) => Promise<BatchEnding | null>;

/** Each delivery gets a dead letter of its own, in order. They are sent before the log is told, so none is ever lost. */
export async function deadLetterMembers(
  dependencies: BatchDeadLetterDependencies,
  { key, subscription, batch }: { readonly key: BatchKey; readonly subscription: Subscription; readonly batch: Batch },
  members: readonly Member[],
  reason: DeadReason,
): Promise<void> {
  if (members.length === 0) return;
  const ids = members.map(({ eventId }) => eventId);
  const events = new Map((await dependencies.eventSearch.findAll(key, ids)).map((event) => [event.id, event]));
  await Promise.all(
    members.map((member) => {
      const [event, number] = [events.get(member.eventId), member.attemptCount];
      const last = number > 0 ? { errorClass: null, httpStatus: null, ...batch.lastAttempt, number } : undefined;
      return event && sendDeadLetter(dependencies, subscription, withExpiry(event, member), { reason, round: 0, last });
    }),
  );
  await dependencies.batchLog.endSome(key, ids, { state: 'dead', reason });
}

export function createGiveUpBatch(dependencies: BatchDeadLetterDependencies): GiveUpBatch {
  const { catalog, batchLog } = dependencies;
  return async ({ key, reason, expiry = Infinity }) => {
    const [batch, subscription] = await Promise.all([batchLog.read(key), subscriptionOf(catalog, key)]);
    if (!batch || batch.ending) return batch?.ending ?? LOST;
    if (!subscription)
      return batchLog.end(key, { state: 'cancelled', reason: null, cancelledBy: { cause: 'subscriptionDeleted' } });
    if (subscription.fields.paused) return null;

    const owner = { key, subscription, batch };
    const expiredBy = reason === 'expired' ? expiry : Date.now();
    const [expired, others] = [[], []] as [Member[], Member[]];
    for (const member of batch.members) (member.expiry <= expiredBy ? expired : others).push(member);
    await deadLetterMembers(dependencies, owner, expired, 'expired');
    if (reason !== 'expired') await deadLetterMembers(dependencies, owner, others, reason);
    // What is left has joined the batch while it was on offer, and outlives the expiry that the workflow knows.
    return (await batchLog.endIfEmpty(key)) ?? (await batchLog.split(key, (eventIds) => [[...eventIds]])) ?? null;
  };
}
