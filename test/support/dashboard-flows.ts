import { expect } from 'vitest';
import { freshCode } from './api.js';
import { until } from './until.js';

/** The answer that keeps a delivery in retry, with no further attempt while a test runs. */
export const COME_BACK_LATER = { status: 503, headers: { 'retry-after': '600' } };

/** Makes subscriptions that share one event type and have a channel each, which is quicker than a topic for each. */
export async function flowsOn(site, broker) {
  const type = await broker.eventType();
  return async function newFlow(answer = 200, fields = {}) {
    const code = freshCode('sub');
    const subscriber = await site.subscriber(() => flow.answer);
    const subscription = await broker.subscribe(type, subscriber, {
      code,
      channel: code,
      workflowMode: 'onFailure',
      timeToLiveInSecondsForWebhookServer5xxError: 3_600,
      ...fields,
    });
    const path = `/catalog/subscriptions/${subscription.code}`;
    const flow = {
      type,
      code: subscription.code,
      path,
      subscriber,
      subscription,
      answer,
      read: async () => (await broker.get(path)).body,
      patch: async (changes) => expect((await broker.patch(path, changes)).status).toBe(200),
      publish: (more = {}) => broker.publish(type, {}, { channel: code, businessId: freshCode('order'), ...more }),
      reaches: (state, event) => broker.reaches(state, subscription, event),
      /** An event whose delivery has reached this state. To be `pending`, the subscription must be paused. */
      async eventThatIs(state, more) {
        if (state === 'dead') await flow.patch({ active: false });
        const event = await flow.publish(more);
        await flow.reaches(state, event);
        if (state === 'dead') await flow.patch({ active: true });
        return event;
      },
      /** As a colleague would. It waits until the subscriber has taken the event. */
      async deliver(event) {
        flow.answer = 200;
        await until(async () => (await broker.post(`/deliveries/${flow.code}/${event.id}/retry`)).status === 202);
        await flow.reaches('delivered', event);
      },
      replays: async () => (await broker.get(`/replays?subscriptionCode=${flow.code}`)).body.items,
    };
    return flow;
  };
}
