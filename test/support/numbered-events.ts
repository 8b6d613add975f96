import { expect } from 'vitest';
import { startSubscriber } from './subscriber.js';
import { until } from './until.js';

// For tests that stop Postrider while events wait. Each event's payload is `{ n }`, its place in the order of publication.

/** The whole numbers from `first` to `last`. */
export const numbers = (first, last) => Array.from({ length: last - first + 1 }, (_, index) => first + index);

/** The fields of a subscription whose delivery stays in retry for as long as a test runs. */
export const RETRIES_FOR_A_DAY = { timeToLiveInSecondsForWebhookServer5xxError: 86_400 };

/** It answers the numbers in `failing` with a wait of 50 minutes, so their deliveries stay in retry until they are woken. */
export async function startNumberedSubscriber(...failingAtFirst) {
  const failing = new Set(failingAtFirst);
  const accepted = [];
  const subscriber = await startSubscriber(({ body: { payload } }) => {
    if (failing.has(payload.n)) return { status: 503, headers: { 'retry-after': '3000' } };
    accepted.push(payload.n);
    return 200;
  });
  return Object.assign(subscriber, { failing, accepted });
}

/** Publishes one after the other, and gives the events. `fieldsOf` may add to each. */
export async function publishNumbers(api, publicationCode, list, fieldsOf = (_n) => ({})) {
  const events = [];
  for (const n of list) events.push(await api.publish(publicationCode, { n }, fieldsOf(n)));
  return events;
}

/** Waits until the log has so many deliveries of the subscription as delivered, and none that is open. */
export const allDelivered = (api, { code }, delivered, timeout = 40_000) =>
  until(async () => {
    const { body } = await api.get(`/catalog/subscriptions/${code}/stats`);
    expect(body, code).toMatchObject({ backlog: 0, counts: { pending: 0, retrying: 0, delivered } });
    return true;
  }, timeout);

/** Ends the wait of a delivery in retry, as an operator does. */
export async function retryNow(api, subscription, event) {
  const answer = await api.post(`/deliveries/${subscription.code}/${event.id}/retry`);
  expect(answer.status, answer.text).toBe(202);
}
