import fc from 'fast-check';
import { expect, test } from 'vitest';
import { BEGINNING, epochOf, leavesGap, locationOf, positionAt } from '../../src/domain/position.js';
import { entriesBetween, storageOf } from '../../src/engines/pulsar/topic-storage.js';

const at = (ledger, entry, batch = -1) => ({ ledger, entry, batch });

test('positions sort as text in the order of their numbers, and give them back', () => {
  const upTo = (max) => fc.oneof(fc.integer({ min: -1, max: 11 }), fc.integer({ min: -1, max }));
  const parts = fc.tuple(fc.nat(20), upTo(Number.MAX_SAFE_INTEGER), upTo(2 ** 31), upTo(5_000));
  // A whole entry ends after each of its messages.
  const ranks = ([epoch, ledger, entry, batch]) => [epoch, ledger, entry, batch < 0 ? Infinity : batch];
  const property = fc.property(parts, parts, (one, other) => {
    const [first, second] = [one, other].map(([epoch, ...rest]) => positionAt(epoch, at(...rest)));
    const differing = ranks(one).findIndex((rank, index) => rank !== ranks(other)[index]);
    expect(first < second).toBe(differing >= 0 && ranks(one)[differing] < ranks(other)[differing]);
    expect([first > BEGINNING, epochOf(first), locationOf(first)]).toEqual([true, one[0], at(...one.slice(1))]);
  });
  fc.assert(property, { seed: 1, numRuns: 1_000 });
});

test.each([
  [at(3, 4), at(3, 5), false],
  [at(3, 4, 0), at(3, 4, 1), false],
  [at(3, -1), at(3, 0), false],
  [at(3, 4), at(9, 0), false],
  [at(3, 4), at(3, 6), true],
  [at(3, 4), at(9, 1), true],
])('from %j to %j there is a gap: %s', (earlier, later, expected) => {
  expect(leavesGap(earlier, later)).toBe(expected);
});

test.each([
  ['the log is level with Pulsar', at(7, 2), at(7, 2), 0],
  ['the log is ahead', at(7, 2), at(3, 1), 0],
  ['only the ledger has changed', at(3, 9), at(7, -1), 0],
  ['the log is behind', at(3, 7), at(7, 2), 5],
  ['the log is inside a batch', at(7, 1, 0), at(7, 1), 1],
  ['its ledger is gone', at(1, 5), at(7, 0), 11],
])('the entries to read again when %s', (_, routed, acknowledged, expected) => {
  const ledgers = [
    { ledgerId: 3, entries: 10 },
    { ledgerId: 7, entries: 0 },
  ];
  expect(entriesBetween(storageOf({ lastConfirmedEntry: '7:4', ledgers, cursors: {} }), routed, acknowledged)).toBe(
    expected,
  );
});
