import type { Subscription } from '../domain/catalog.js';
import type { Attempt, DeadReason } from '../domain/delivery.js';
import { type Event, eventJson } from '../domain/event.js';
import { deadLetterTopic } from './topics.js';
import type { ReceivedMessage, Transport } from './transport.js';

/** What is kept of a message that is no event. In base64 it stays under the largest event. */
const UNREADABLE_BYTES_KEPT = 512_000;

export interface DeadLetters {
  send(subscription: Subscription, event: Event, reason: DeadReason, lastAttempt?: Attempt): Promise<void>;
  sendUnreadable(subscription: Subscription, message: ReceivedMessage): Promise<void>;
}

/** Where the subscriber gave no answer, the status is the one a gateway would give. */
function webhookHttpStatus(attempt: Attempt | undefined): number | null {
  if (attempt?.errorClass === 'connection') return 502;
  if (attempt?.errorClass === 'readTimeout') return 504;
  return attempt?.httpStatus ?? null;
}

export function createDeadLetters(transport: Transport): DeadLetters {
  const send = (subscription: Subscription, json: string): Promise<void> =>
    transport.send(deadLetterTopic(subscription), { data: Buffer.from(json), properties: {} });

  return {
    send: (subscription, event, reason, lastAttempt) =>
      send(
        subscription,
        eventJson(event, {
          orderingKey: event.orderingKey,
          subscriptionCode: subscription.code,
          encrypted: event.encrypted,
          reason,
          webhookHttpStatus: webhookHttpStatus(lastAttempt),
          attemptCount: lastAttempt?.number ?? 0,
        }),
      ),

    sendUnreadable: (subscription, message) =>
      send(
        subscription,
        JSON.stringify({
          eventTypeCode: subscription.fields.eventTypeCode,
          subscriptionCode: subscription.code,
          reason: 'unreadable',
          webhookHttpStatus: null,
          messageId: message.id,
          payloadBase64: message.data.subarray(0, UNREADABLE_BYTES_KEPT).toString('base64'),
          truncated: message.data.length > UNREADABLE_BYTES_KEPT,
        }),
      ),
  };
}
