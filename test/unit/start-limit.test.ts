import { getEventListeners, setMaxListeners } from 'node:events';
import { setImmediate as settle } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { createLimitStart } from '../../src/delivery/limits/start-limit.js';

const NEVER = new AbortController().signal;
setMaxListeners(0, NEVER);

/** The test answers each start, and moves the clock. */
function newLimit() {
  let time = 0;
  const limitStart = createLimitStart(() => time);
  const inFlight = [];

  function ask(subscriptionId: string, signal = NEVER) {
    const start = () => new Promise((resolve, reject) => inFlight.push({ subscriptionId, resolve, reject }));
    return limitStart(subscriptionId, signal, start).catch((error) => error);
  }

  async function askMany(subscriptionId: string, count: number) {
    for (let asked = 0; asked < count; asked++) void ask(subscriptionId);
    await settle();
  }

  /** Answers all that are in flight, and gives how many are in flight then. */
  async function answerAfter(millis: number, error?: Error) {
    time += millis;
    for (const { resolve, reject } of inFlight.splice(0)) error ? reject(error) : resolve('started');
    await settle();
    return inFlight.length;
  }

  /** Leaves the limit at one, with one start in flight. */
  async function slowDown() {
    for (const count of [32, 16, 8, 4, 2]) {
      await askMany('slow', count);
      await answerAfter(1_000);
    }
    await askMany('slow', 1);
  }

  return { inFlight, ask, askMany, answerAfter, slowDown };
}

test('a start gives its result or its error', async () => {
  const { ask, answerAfter } = newLimit();
  const first = ask('a');
  await settle();
  await answerAfter(10);
  expect(await first).toBe('started');

  const [second, error] = [ask('a'), new Error('Temporal is unavailable')];
  await settle();
  await answerAfter(10, error);
  expect(await second).toBe(error);
});

test('each round of slow starts halves the limit once, down to one, and each round of quick ones doubles it', async () => {
  const { inFlight, askMany, answerAfter } = newLimit();
  await askMany('a', 1_000);
  expect(inFlight).toHaveLength(32);
  for (const count of [16, 8, 4, 2, 1, 1]) expect(await answerAfter(600)).toBe(count);
  for (const count of [2, 4, 8, 16, 32, 64]) expect(await answerAfter(50)).toBe(count);
});

test('a start that is neither slow nor quick leaves the limit, and so does a quick failure', async () => {
  const { askMany, answerAfter } = newLimit();
  await askMany('a', 200);
  expect(await answerAfter(400)).toBe(32);
  expect(await answerAfter(1, new Error('refused'))).toBe(32);
  expect(await answerAfter(10_000, new Error('timed out'))).toBe(16);
});

test('a limit that nobody has met does not grow, and a cut goes by the starts in flight', async () => {
  const { inFlight, askMany, answerAfter } = newLimit();
  for (let round = 0; round < 5; round++) {
    await askMany('a', 20);
    await answerAfter(10);
  }
  await askMany('a', 40);
  expect(inFlight).toHaveLength(32);

  expect(await answerAfter(400)).toBe(8);
  await answerAfter(600);
  await askMany('a', 40);
  expect(inFlight).toHaveLength(4);
});

test('subscriptions take turns', async () => {
  const { inFlight, askMany, answerAfter, slowDown } = newLimit();
  await slowDown();
  await askMany('a', 4);
  await askMany('b', 2);
  await askMany('c', 1);
  const order = [];
  while ((await answerAfter(400)) > 0) order.push(...inFlight.map(({ subscriptionId }) => subscriptionId));
  expect(order.join('')).toBe('abcabaa');
});

test('a signal ends a wait at once, and that start is never made', async () => {
  const { inFlight, ask, askMany, answerAfter, slowDown } = newLimit();
  await slowDown();
  const stopping = new AbortController();
  const waits = [ask('a', stopping.signal), ask('b', stopping.signal)];
  await askMany('b', 1);
  stopping.abort();
  waits.push(ask('c', stopping.signal));
  expect(await Promise.all(waits)).toEqual(Array(3).fill(stopping.signal.reason));

  await answerAfter(400);
  expect(inFlight.map(({ subscriptionId }) => subscriptionId)).toEqual(['b']);
  expect(await answerAfter(400)).toBe(0);
});

test('a start that has begun keeps its place until it is answered, and leaves nothing on its signal', async () => {
  const { inFlight, ask, askMany, answerAfter, slowDown } = newLimit();
  await slowDown();
  const stopping = new AbortController();
  const begun = ask('a', stopping.signal);
  await askMany('b', 1);
  await answerAfter(400);
  expect(getEventListeners(stopping.signal, 'abort')).toEqual([]);

  stopping.abort();
  await settle();
  expect(inFlight.map(({ subscriptionId }) => subscriptionId)).toEqual(['a']);
  await answerAfter(400);
  expect(await begun).toBe('started');
});
