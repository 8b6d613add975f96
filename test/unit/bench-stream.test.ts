import { expect, test } from 'vitest';
import { markIn, Stream } from '../../bench/stream.js';

/** Three events for one subscriber, of which `accepted` get their 201 before anything arrives. */
function tallyOf(accepted: number[], arrivals: number[]) {
  const stream = new Stream(0, { publicationCode: 'orders', subscribers: 1 });
  for (let n = 0; n < 3; n++) stream.next();
  for (const number of accepted) stream.accept(number);
  for (const number of arrivals) stream.arrive(0, number);
  const tally = { expected: 0, lost: 0, repeated: 0, reordered: 0 };
  stream.addTo(tally);
  return tally;
}

test.each([
  ['nothing amiss', [0, 1, 2], [0, 1, 2], {}],
  ['a loss', [0, 1, 2], [0, 2], { lost: 1 }],
  ['a repeat, which is no reordering', [0, 1, 2], [0, 1, 0, 2], { repeated: 1 }],
  ['a reordering', [0, 1, 2], [0, 2, 1], { reordered: 1 }],
  ['nothing for a refused event that comes late', [0, 2], [0, 2, 1], {}],
  ['a loss that a refused event does not make up for', [0, 2], [0, 1], { lost: 1 }],
])('the benchmark counts %s', (_, accepted, arrivals, found) => {
  expect(tallyOf(accepted, arrivals)).toEqual({
    expected: accepted.length,
    lost: 0,
    repeated: 0,
    reordered: 0,
    ...found,
  });
});

test('an event that arrives before its 201 is still owed to the other subscribers', () => {
  const stream = new Stream(0, { publicationCode: 'orders', subscribers: 3 });
  const { number } = stream.next();
  stream.arrive(1, number);
  stream.accept(number);
  expect(stream.missing).toBe(2);
});

test('a payload is 1 KiB, and tells its stream and number', () => {
  const { json } = new Stream(4711, { publicationCode: 'orders', subscribers: 1 }).next();
  expect(JSON.stringify(JSON.parse(json).payload)).toHaveLength(1024);
  expect(markIn(Buffer.from(json))).toEqual([4711, 0]);
});
