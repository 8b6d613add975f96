import { expect, test } from 'vitest';
import { addressOf, spread } from '../../bench/route.js';
import { marksIn, Stream } from '../../bench/stream.js';

const addresses = [addressOf({ publicationCode: 'orders' })];
const channels = (count: number) => Array.from({ length: count }, (_, n) => addressOf({ channel: `c${n}` }, n));

/** Three events for one subscriber, of which `accepted` get their 201 before anything arrives. */
function tallyOf(accepted: number[], arrivals: number[]) {
  const stream = new Stream(0, { addresses, subscribers: 1 });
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
  const stream = new Stream(0, { addresses, subscribers: 3 });
  const { number } = stream.next();
  stream.arrive(1, number);
  stream.accept(number);
  expect(stream.missing).toBe(2);
});

test('a payload is 1 KiB, and tells its stream and number', () => {
  const { json } = new Stream(4711, { addresses, subscribers: 1 }).next();
  expect(JSON.stringify(JSON.parse(json).payload)).toHaveLength(1024);
  expect(marksIn(Buffer.from(json))).toEqual([[4711, 0]]);
});

test('a payload can be smaller', () => {
  const { json } = new Stream(7, { addresses, subscribers: 1, payloadBytes: 64 }).next();
  expect(JSON.stringify(JSON.parse(json).payload)).toHaveLength(64);
});

test.each([
  [
    'nothing when one channel passes another',
    [
      [1, 1],
      [1, 3],
      [0, 0],
      [0, 2],
    ],
    {},
  ],
  [
    'a reordering within a channel',
    [
      [0, 2],
      [1, 1],
      [0, 0],
      [1, 3],
    ],
    { reordered: 1 },
  ],
  [
    'a call to the wrong channel, and the loss',
    [
      [1, 0],
      [1, 1],
      [0, 2],
      [1, 3],
    ],
    { repeated: 1, lost: 1 },
  ],
] as const)('with two channels, the benchmark counts %s', (_, arrivals, found) => {
  const stream = new Stream(0, { addresses: channels(2), subscribers: 1 });
  for (let n = 0; n < 4; n++) stream.accept(stream.next().number);
  for (const [subscriber, number] of arrivals) stream.arrive(subscriber, number);
  const tally = { expected: 0, lost: 0, repeated: 0, reordered: 0 };
  stream.addTo(tally);
  expect(tally).toEqual({ expected: 4, lost: 0, repeated: 0, reordered: 0, ...found });
});

test('each of many channels has one publisher, and every publisher goes round a few', () => {
  const subscribersOf = (count: number) =>
    spread(channels(count), 3).map((route) => route.addresses.map((address) => address.firstSubscriber));
  expect(subscribersOf(5)).toEqual([[0, 3], [1, 4], [2]]);
  expect(subscribersOf(2)).toEqual([
    [0, 1],
    [1, 0],
    [0, 1],
  ]);
});
