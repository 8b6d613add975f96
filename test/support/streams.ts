import { expect } from 'vitest';
import { freshCode } from './api.js';
import { until } from './until.js';

/** An event type of the stream, `{stream}.{name}`, with a publication of the same code. */
export async function typeIn(api, stream, name) {
  const code = `${stream}.${name}`;
  await api.created('/catalog/event-types', { code, stream });
  await api.created('/catalog/publications', { code, eventTypeCode: code });
  return code;
}

/** A new stream, whose types are created side by side. */
export async function newStream(api, ...names) {
  const stream = freshCode('stream');
  return { stream, pattern: `${stream}.*`, types: await Promise.all(names.map((name) => typeIn(api, stream, name))) };
}

export const subscribeTo = (api, eventTypeCodes, subscriber, fields = {}) =>
  api.subscribe(undefined, subscriber, { eventTypeCodes, ...fields });

/** Publishes in one request, and so in order. Gives the events. */
export async function publishAll(api, requests) {
  const { body, text } = await api.post('/events/batch', requests);
  expect(new Set(body.results?.map(({ status }) => status)), text.slice(0, 500)).toEqual(new Set([201]));
  return body.results.map(({ event }) => event);
}

/** Each number is the payload of one event, and the types take turns. */
export const publishInTurn = (api, types, payloads, fieldsOf = (_n) => ({})) =>
  publishAll(
    api,
    payloads.map((payload, index) => ({ publicationCode: types[index % types.length], payload, ...fieldsOf(payload) })),
  );

export const statsOf = async (api, { code }) => (await api.get(`/catalog/subscriptions/${code}/stats`)).body;

export const untilCounts = (api, subscription, counts) =>
  until(async () => {
    const stats = await statsOf(api, subscription);
    expect(stats.counts).toMatchObject(counts);
    return stats;
  }, 40_000);

export async function change(api, { code }, fields) {
  const answer = await api.patch(`/catalog/subscriptions/${code}`, fields);
  expect(answer.status, answer.text).toBe(200);
  return answer.body;
}

/** Resumes a paused subscription once so many events wait, which makes the size of its first batch sure. */
export async function resumeWith(api, subscription, pending) {
  await untilCounts(api, subscription, { pending });
  await change(api, subscription, { paused: false });
}

/** The payloads of a call in the format `envelope`, be it of one event or of a batch. */
export const payloadsOf = ({ body }) => [body].flat().map(({ payload }) => payload);

export const allPayloads = ({ calls }) => calls.flatMap(payloadsOf);
