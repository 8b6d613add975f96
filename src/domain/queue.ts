import type { Stream, Subscription } from './catalog.js';
import type { Position } from './position.js';

// Positions of two streams cannot be compared, so a subscription with `eventTypeCodes` has a queue for each stream. The
// positions of its deliveries begin with the stream's id, which makes each queue one range of the same index.

/** Both ids are UUIDs. */
const ID_LENGTH = 36;
export const PREFIX_LENGTH = ID_LENGTH + 1;

export interface QueueKey {
  readonly subscriptionId: string;
  /** `{stream id}/`, or empty for a subscription of one event type. */
  readonly prefix: string;
}

export const streamPrefix = (streamId: string): string => `${streamId}/`;

export function queueKeyOf(subscription: Pick<Subscription, 'id' | 'stream'>, stream: Pick<Stream, 'id'>): QueueKey {
  return { subscriptionId: subscription.id, prefix: subscription.stream ? '' : streamPrefix(stream.id) };
}

export function streamIdOf({ prefix }: QueueKey, subscription: Subscription): string {
  return subscription.stream?.id ?? prefix.slice(0, ID_LENGTH);
}

export const prefixOf = (position: Position): string =>
  position[ID_LENGTH] === '/' ? position.slice(0, PREFIX_LENGTH) : '';

export const queueIdOf = ({ subscriptionId, prefix }: QueueKey): string => subscriptionId + prefix;

export const parseQueueId = (id: string): QueueKey => ({
  subscriptionId: id.slice(0, ID_LENGTH),
  prefix: id.slice(ID_LENGTH),
});
