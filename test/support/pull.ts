import { expect } from 'vitest';

/** A new event type with one pull subscription, whose consumer calls `api`. */
export async function pullFlow(broker, fields = {}, api = broker) {
  const type = await broker.eventType();
  const subscription = await broker.subscribe(type, {}, { type: 'pull', ...fields });
  const route = `/subscriptions/${subscription.code}`;
  return {
    type,
    subscription,
    async receive(wish = {}) {
      const { status, body, text } = await api.post(`${route}/receive`, wish);
      expect([200, 204], text).toContain(status);
      return body?.messages ?? [];
    },
    /** Gives the number of stale receipts. */
    async settle(how, messages) {
      const { status, headers, text } = await api.post(`${route}/${how}`, {
        receipts: messages.map(({ receipt }) => receipt),
      });
      expect(status, text).toBe(204);
      return Number(headers.get('postrider-stale-receipts'));
    },
  };
}
