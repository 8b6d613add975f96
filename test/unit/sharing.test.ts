import fc from 'fast-check';
import { expect, test } from 'vitest';
import { SLOT_COUNT, shareOf, slotOf } from '../../src/domain/sharing.js';

const ids = (minLength, maxLength) => fc.uniqueArray(fc.uuid({ version: 7 }), { minLength, maxLength, size: 'max' });

test('instances that each work out their own share cover every entry once, and evenly', () => {
  const property = fc.property(ids(1, 7), ids(0, 60), (instances, entries) => {
    const shares = instances.map((self, index) =>
      index % 2 ? shareOf(self, instances, entries) : shareOf(self, instances.toReversed(), entries.toReversed()),
    );
    expect(shares.flat().toSorted()).toEqual(entries.toSorted());
    const sizes = shares.map(({ length }) => length);
    expect(Math.max(...sizes) - Math.min(...sizes)).toBeLessThanOrEqual(1);
  });
  fc.assert(property, { seed: 6 });
});

test('when a fifth instance joins, the others keep most of what they can', () => {
  const [instances] = fc.sample(ids(5, 5), { seed: 6, numRuns: 1 });
  const [entries] = fc.sample(ids(1_000, 1_000), { seed: 7, numRuns: 1 });
  const four = instances.slice(1);
  for (const self of four) {
    const before = new Set(shareOf(self, four, entries));
    expect(shareOf(self, instances, entries).filter((id) => before.has(id)).length).toBeGreaterThan(170);
  }
});

test('entries spread over all slots', () => {
  const [entries] = fc.sample(ids(5_000, 5_000), { seed: 7, numRuns: 1 });
  expect([...new Set(entries.map(slotOf))].sort((one, other) => one - other)).toEqual([...Array(SLOT_COUNT).keys()]);
});
