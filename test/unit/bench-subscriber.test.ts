import { expect, onTestFinished, test } from 'vitest';
import type { Sender } from '../../bench/rig.js';
import { addressOf } from '../../bench/route.js';
import { startSubscriber } from '../../bench/subscriber.js';

const sender = { name: 'Postrider', keepsOrder: true } as Sender;

/** A subscriber that is owed five events. */
async function owedFive(callMillis?: number) {
  const subscriber = await startSubscriber();
  onTestFinished(() => subscriber[Symbol.dispose]());
  const stream = subscriber.newStream(sender, { addresses: [addressOf({ publicationCode: 'a' })], subscribers: 1 });
  const events = Array.from({ length: 5 }, () => stream.next());
  for (const { number } of events) stream.accept(number);
  async function call(numbers: number | number[]): Promise<void> {
    const body = Array.isArray(numbers) ? `[${numbers.map((n) => events[n]?.json).join()}]` : events[numbers]?.json;
    expect((await fetch(subscriber.urlOf(0, callMillis), { method: 'POST', body })).status).toBe(204);
  }
  return { subscriber, stream, call };
}

test.each([
  ['nothing amiss', [[0, 1, 2], [3], 4], {}],
  ['a loss within a batch', [[0, 1, 3, 4]], { lost: 1 }],
  ['a repeat within a batch', [[0, 1, 1, 2, 3, 4]], { repeated: 1 }],
  ['each event of a repeated batch', [[0, 1, 2], [0, 1, 2], 3, 4], { repeated: 3 }],
  ['a reordering within a batch', [[0, 2, 1, 3, 4]], { reordered: 1 }],
  ['each event of a batch that was overtaken', [[2, 3], [0, 1], 4], { reordered: 2 }],
])("the benchmark's subscriber counts %s", async (_, calls, found) => {
  const { subscriber, stream, call } = await owedFive();
  for (const numbers of calls) await call(numbers);
  expect(subscriber.tallies()).toEqual([
    { sender: 'Postrider', keepsOrder: true, expected: 5, lost: 0, repeated: 0, reordered: 0, ...found },
  ]);
  expect(stream.calls).toBe(calls.length);
});

test('an empty batch is a call too many', async () => {
  const { subscriber, call } = await owedFive();
  await call([]);
  expect(subscriber.tallies()).toContainEqual(expect.objectContaining({ sender: 'unknown', repeated: 1 }));
});

test('a slow subscriber takes its time after the events have arrived', async () => {
  const { stream, call } = await owedFive(50);
  await call([0, 1, 2, 3, 4]);
  expect(stream.missing).toBe(0);
  // Node's timers count whole milliseconds from the start of the event loop's turn.
  expect(performance.now() - stream.lastArrival).toBeGreaterThan(45);
});
