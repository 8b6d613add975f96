import { credentialsOf, type Subscription } from '../domain/catalog.js';
import type { TimedAttempt } from '../domain/delivery.js';
import { type Event, eventJson } from '../domain/event.js';
import type { WebhookClient } from './client.js';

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
    const start = new Date();
    const outcome = await client.call({
      url: fields.webhookUrl,
      id: event.id,
      traceparent: event.traceparent,
      body: Buffer.from(envelope),
      contentType: fields.webhookContentType ?? 'application/json',
      headers: Object.fromEntries(fields.webhookHeaders?.entries ?? []),
      credentials: credentialsOf(fields),
      signingSecrets: [fields.signingSecret],
      readTimeoutInSeconds: fields.readTimeoutInSeconds ?? defaultReadTimeoutInSeconds,
      secrets: fields.secret === null ? [] : [fields.secret],
    });
    const durationInMillis = Math.max(0, Date.now() - start.getTime());
    return { number, startDate: start.toISOString(), durationInMillis, error: null, notBefore: null, ...outcome };
  };
}
