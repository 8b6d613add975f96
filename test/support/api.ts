import { randomBytes } from 'node:crypto';
import { expect } from 'vitest';
import { until } from './until.js';

/** Tests share one Pulsar, so each takes codes that nobody has had. */
export const freshCode = (prefix = 'test') => `${prefix}-${randomBytes(5).toString('hex')}`;

/** The HTTP API as a user calls it. A body that is a string or bytes is sent as it is. */
export function apiAt(url, defaultHeaders = {}) {
  async function call(method, path, body, headers = {}) {
    const isRaw = body === undefined || typeof body === 'string' || body instanceof Uint8Array;
    const response = await fetch(url + path, {
      method,
      headers: { ...defaultHeaders, ...headers },
      body: isRaw ? body : JSON.stringify(body),
    });
    const text = await response.text();
    const isJson = response.headers.get('content-type')?.includes('json');
    return { status: response.status, headers: response.headers, text, body: isJson ? JSON.parse(text) : undefined };
  }

  async function created(path, body) {
    const answer = await call('POST', path, body);
    expect(answer.status, answer.text).toBe(201);
    return answer.body;
  }

  const api = {
    url,
    call,
    created,
    get: (path, headers) => call('GET', path, undefined, headers),
    post: (path, body, headers) => call('POST', path, body, headers),
    put: (path, body) => call('PUT', path, body),
    patch: (path, body) => call('PATCH', path, body),
    delete: (path) => call('DELETE', path),
    isReady: async () => (await api.get('/actuator/health/readiness').catch(() => ({}))).status === 200,

    /** An event type, and a publication of the same code. */
    async eventType() {
      const { code } = await created('/catalog/event-types', { code: freshCode('type') });
      await created('/catalog/publications', { code, eventTypeCode: code });
      return code;
    },
    subscribe: (eventTypeCode, subscriber, fields = {}) =>
      created('/catalog/subscriptions', {
        code: freshCode('sub'),
        eventTypeCode,
        webhookUrl: subscriber.url,
        ...fields,
      }),
    publish: (publicationCode, payload = {}, fields = {}) =>
      created('/events', { publicationCode, payload, ...fields }),

    delivery: async (subscription, event) => (await api.get(`/deliveries/${subscription.code}/${event.id}`)).body,
    /** Waits for the delivery to reach a state, and gives it. */
    reaches: (state, subscription, event, timeout) =>
      until(async () => {
        const delivery = await api.delivery(subscription, event);
        expect(delivery).toMatchObject({ state });
        return delivery;
      }, timeout),
  };
  return api;
}
