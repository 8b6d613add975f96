import { LARGEST_BATCH_BODY_BYTES } from '../domain/batch.js';
import { batchSizeOf, type SubscriptionFields } from '../domain/catalog.js';
import type { Waiting } from './queue-rows.js';

// Which waiting deliveries go into one batch.

/** About what an envelope adds to a payload. A batch whose body turns out too large is split before it is sent. */
const ENVELOPE_BYTES = 600;

type Rules = Pick<SubscriptionFields, 'maxBatchSize' | 'format' | 'type'>;

export interface Filling {
  /** Those that are added. */
  readonly items: readonly Waiting[];
  /** Waiting would add nothing: it is at a limit, or the next delivery cannot join it. */
  readonly isFull: boolean;
}

export const bytesOf = (items: readonly Waiting[]): number => items.reduce((sum, { bytes }) => sum + bytes, 0);

/** Whether it may go into a new batch. One that has begun on its own stays so, and keeps its `webhook-id`. */
export function canJoinBatch({ batch, isBinary, status }: Waiting, rules: Rules): boolean {
  if (batch || batchSizeOf(rules) === 1) return false;
  if (isBinary && rules.format === 'payload' && rules.type === 'webhook') return false;
  return !(status.started || status.calling || status.isOffered || status.isUndecided || status.attemptCount > 0);
}

/** Takes from `ready` in order, for a batch that has `members` already. */
export function fillBatch(ready: Iterable<Waiting>, rules: Rules, members: readonly Waiting[] = []): Filling {
  const room = batchSizeOf(rules) - members.length;
  const items: Waiting[] = [];
  let bytes = bytesOf(members) + members.length * ENVELOPE_BYTES;
  for (const item of ready) {
    bytes += item.bytes + ENVELOPE_BYTES;
    if (items.length >= room || bytes > LARGEST_BATCH_BODY_BYTES || !canJoinBatch(item, rules))
      return { items, isFull: true };
    items.push(item);
  }
  return { items, isFull: items.length >= room };
}
