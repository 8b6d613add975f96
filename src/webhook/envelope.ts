import { credentialsOf, formerSecretsAt, type Subscription, tlsOf } from '../domain/catalog.js';
import type { TimedAttempt } from '../domain/delivery.js';
import { type Event, eventJson } from '../domain/event.js';
import type { WebhookClient } from './client.js';
import { encodedKeyOf } from './signature.js';

/** Makes attempt `number`, counted from 1, and tells how it went. */
export type CallSubscriber = (subscription: Subscription, event: Event, number: number) => Promise<TimedAttempt>;

/** Puts an event in its envelope and calls the subscription's webhook with it. */
export function createCallSubscriber(client: WebhookClient, defaultReadTimeoutInSeconds: number): CallSubscriber {
  return async ({ code, fields }, event, number) => {
    const envelope = eventJson(event, {
      subscriptionCode: code,
      secret: fields.secret,
      redelivered: number > 1,
      redeliveryCount: number - 1,
    });
    // A subscriber may still hold, and quote, a secret whose overlap has ended.
    const former = (fields.formerSigningSecrets ?? []).map(({ secret }) => secret);
    const start = new Date();
    const outcome = await client.call({
      url: fields.webhookUrl,
      id: event.id,
      traceparent: event.traceparent,
      body: Buffer.from(envelope),
      contentType: fields.webhookContentType ?? 'application/json',
      headers: Object.fromEntries(fields.webhookHeaders?.entries ?? []),
      credentials: credentialsOf(fields),
      tls: tlsOf(fields),
      signingSecrets: [fields.signingSecret, ...formerSecretsAt(fields, start.getTime()).map(({ secret }) => secret)],
      readTimeoutInSeconds: fields.readTimeoutInSeconds ?? defaultReadTimeoutInSeconds,
      secrets: [...(fields.secret === null ? [] : [fields.secret]), ...former, ...former.map(encodedKeyOf)],
    });
    const durationInMillis = Math.max(0, Date.now() - start.getTime());
    return { number, startDate: start.toISOString(), durationInMillis, error: null, notBefore: null, ...outcome };
  };
}
