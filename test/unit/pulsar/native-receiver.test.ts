import { setImmediate as nextTurn } from 'node:timers/promises';
import { expect, test, vi } from 'vitest';
import { createReceiver, dividePrefetch } from '../../../src/engines/pulsar/native-receiver.js';

const idOf = (entry, ledger = 7, partition = -1) => `(${ledger},${entry},${partition},-1)`;

/** A receiver whose calls the test answers. `received` fills with the ids that it hands out. */
function scripted(maxCalls = 8) {
  const calls = [];
  const received = [];
  const onFailure = vi.fn();
  const fetchOne = () => new Promise((resolve, reject) => calls.push({ resolve, reject }));
  const receiver = createReceiver(fetchOne, maxCalls, onFailure);
  const ending = (async () => {
    for (;;) received.push((await receiver.receive()).id);
  })().catch((error) => error);
  const answer = (id, call = 0) => calls.splice(call, 1)[0].resolve([{ id }]);
  /** Answers every open call with the next message, as a backlog does. */
  async function answerAll() {
    const first = received.length;
    for (const [index, { resolve }] of calls.splice(0).entries()) resolve([{ id: idOf(first + index) }]);
    await nextTurn();
  }
  return { calls, received, onFailure, receiver, ending, answer, answerAll };
}

async function passTurns(count = 4) {
  for (let left = count; left > 0; left--) await nextTurn();
}

/** It has four calls open, and has handed out the entries 0 to 2. */
async function busy() {
  const script = scripted();
  await script.answerAll();
  await script.answerAll();
  return script;
}

test('a backlog doubles the number of calls up to the limit, and single messages use them up', async () => {
  const { calls, received, answer, answerAll } = scripted();
  const counts = [];
  while (counts.length < 5) {
    counts.push(calls.length);
    await answerAll();
  }
  expect(counts).toEqual([1, 2, 4, 8, 8]);
  for (let entry = 23; entry < 33; entry++) {
    answer(idOf(entry));
    await passTurns();
  }
  expect(calls).toHaveLength(2);
  expect(received).toEqual(Array.from({ length: 33 }, (_, entry) => idOf(entry)));
});

test('a message whose result arrives a turn late still comes first', async () => {
  const { received, answer } = await busy();
  answer(idOf(0, 10));
  await Promise.resolve();
  await nextTurn();
  answer(idOf(3, 9));
  await passTurns();
  expect(received.slice(3)).toEqual([idOf(3, 9), idOf(0, 10)]);
});

test('a message that a later call took does not wait for the earlier calls', async () => {
  const { received, answer } = await busy();
  answer(idOf(3), 3);
  await passTurns();
  expect(received.slice(3)).toEqual([idOf(3)]);
});

test('an older message of one partition does not release a new one of another too early', async () => {
  const { received, answer } = await busy();
  answer(idOf(0, 9, 1));
  await Promise.resolve();
  await nextTurn();
  answer(idOf(1, 8, 0));
  await Promise.resolve();
  await nextTurn();
  answer(idOf(0, 8, 0));
  await passTurns();
  expect(received.slice(3)).toEqual([idOf(0, 8, 0), idOf(1, 8, 0), idOf(0, 9, 1)]);
});

test('an empty result is followed by another call', async () => {
  const { calls, received, answer } = scripted();
  calls.shift().resolve([]);
  await passTurns();
  answer(idOf(0));
  await passTurns();
  expect(received).toEqual([idOf(0)]);
});

test('a failed call is reported, and the end rejects the waiting receive and drops what was held', async () => {
  const { calls, received, onFailure, receiver, ending, answer } = await busy();
  const error = new Error('closed');
  onFailure.mockImplementation(receiver.end);
  answer(idOf(4));
  calls[0].reject(error);
  expect(await ending).toBe(error);
  await passTurns();
  expect(received).toHaveLength(3);
  await expect(receiver.receive()).rejects.toBe(error);
});

test.each([
  [1, { queueSize: 1, maxCalls: 1 }],
  [10, { queueSize: 6, maxCalls: 5 }],
  [1_000, { queueSize: 873, maxCalls: 128 }],
])('a prefetch of %i is divided between the queue and the calls', (prefetch, division) => {
  expect(dividePrefetch(prefetch)).toEqual(division);
});

test('a message that directly follows the last one is not held', async () => {
  const { received, answer } = await busy();
  answer(idOf(3));
  await nextTurn();
  expect(received).toHaveLength(4);
});
