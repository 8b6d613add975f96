import type { Entry, Subscription } from '../../domain/catalog.js';
import type { Attempt, DeadReason } from '../../domain/delivery.js';
import { type Event, eventJson } from '../../domain/event.js';
import { deadLetterTopic } from './topics.js';
import type { ReceivedMessage, Transport } from './transport.js';

/** What is kept of a message that is no event. In base64 it stays under the largest event. */
const UNREADABLE_BYTES_KEPT = 512_000;

type Owner = Entry<'subscription' | 'publication'>;

export interface DeadLetters {
  send(subscription: Subscription, event: Event, reason: DeadReason, lastAttempt?: Attempt): Promise<void>;
  /** `error` says why a source's message could not become an event. */
  sendUnreadable(owner: Owner, message: ReceivedMessage, error?: string): Promise<void>;
}

/** Where the subscriber gave no answer, the status is the one a gateway would give. */
function webhookHttpStatus(attempt: Attempt | undefined): number | null {
  if (attempt?.errorClass === 'connection') return 502;
  if (attempt?.errorClass === 'readTimeout') return 504;
  return attempt?.httpStatus ?? null;
}

export function createDeadLetters(transport: Transport): DeadLetters {
  const send = (owner: Owner, json: string): Promise<void> =>
    transport.send(deadLetterTopic(owner), { data: Buffer.from(json), properties: {} });

  return {
    send: (subscription, event, reason, lastAttempt) =>
      send(
        subscription,
        eventJson(event, {
          orderingKey: event.orderingKey,
          schemaVersion: event.schemaVersion,
          subscriptionCode: subscription.code,
          encrypted: event.encrypted,
          reason,
          webhookHttpStatus: webhookHttpStatus(lastAttempt),
          attemptCount: lastAttempt?.number ?? 0,
        }),
      ),

    sendUnreadable: (owner, message, error) =>
      send(
        owner,
        JSON.stringify({
          eventTypeCode: owner.fields.eventTypeCode,
          [`${owner.kind}Code`]: owner.code,
          reason: 'unreadable',
          error,
          webhookHttpStatus: null,
          messageId: message.id,
          payloadBase64: message.data.subarray(0, UNREADABLE_BYTES_KEPT).toString('base64'),
          truncated: message.data.length > UNREADABLE_BYTES_KEPT,
        }),
      ),
  };
}
