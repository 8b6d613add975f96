import fc from 'fast-check';
import { expect, test } from 'vitest';
import { MOST_UNLOGGED, WINDOW, Window } from '../../src/consumers/window.js';

const item = (id, orderingKey = null, bytes = 1) => ({ event: { id: String(id), orderingKey }, bytes });

test('whatever order deliveries fail and end in, each begins once, after all earlier ones of its lane have ended', () => {
  const keys = fc.array(fc.constantFrom('a', 'b', 'c', null), { maxLength: 40 });
  const rules = fc.record({
    ordering: fc.constantFrom('strict', 'key', 'none'),
    maxConcurrency: fc.integer({ min: 1, max: 5 }),
  });
  const property = fc.property(
    keys,
    rules,
    fc.infiniteStream(fc.nat()),
    (given, { ordering, maxConcurrency }, dice) => {
      const window = new Window();
      const items = given.map((key, index) => item(index, key));
      const laneOf = ({ event }) => ({ strict: '', key: event.orderingKey, none: event.id })[ordering];
      const ended = new Set();
      let underWay = [];
      for (const each of items) window.add(each);

      while (ended.size < items.length) {
        const pick = () => window.next({ ordering, maxConcurrency });
        for (let next = pick(); next; next = pick()) {
          const earlier = items.slice(0, items.indexOf(next)).filter((each) => laneOf(each) === laneOf(next));
          expect(earlier.every((each) => ended.has(each))).toBe(true);
          expect(ended.has(next) || underWay.includes(next)).toBe(false);
          window.move(next, 'calling');
          underWay.push(next);
        }
        expect(window.count('calling')).toBeLessThanOrEqual(maxConcurrency);
        const chosen = underWay[dice.next().value % underWay.length];
        if (dice.next().value % 3 === 1) {
          window.move(chosen, 'retrying');
        } else {
          window.remove(chosen);
          ended.add(chosen);
          underWay = underWay.filter((each) => each !== chosen);
        }
      }
    },
  );
  fc.assert(property, { seed: 6 });
});

/** Reads and begins as a consumer does, and leaves each delivery that begins in `stage`. */
function fill(ordering, stage, itemAt) {
  const window = new Window();
  const rules = { ordering, maxConcurrency: null };
  let read = 0;
  while (window.wantsMore(rules)) {
    window.add(itemAt(read++));
    const next = window.next(rules);
    if (next) window.move(next, stage);
  }
  return { read, begun: window.count(stage) };
}

test('it reads far only to get past a key that is held up, and never without bound', () => {
  expect(fill('strict', 'retrying', item)).toEqual({ read: 101, begun: 1 });
  expect(fill('strict', 'retrying', (n) => item(n, null, 600_000))).toEqual({ read: 2, begun: 1 });
  expect(fill('key', 'retrying', (n) => item(n, 'a'))).toEqual({ read: WINDOW.events, begun: 1 });
  expect(fill('key', 'retrying', (n) => item(n, 'a', 500_000))).toEqual({ read: 16, begun: 1 });
  expect(fill('none', 'retrying', item).begun).toBe(WINDOW.retrying);
  expect(fill('none', 'calling', item).begun).toBe(32);
  expect(fill('strict', 'logging', item).begun).toBe(MOST_UNLOGGED);
});

test('after a change to strict, nothing begins until all that is under way has ended', () => {
  const window = new Window();
  const [first, second, third] = [item(1), item(2), item(3)];
  for (const each of [first, second, third]) window.add(each);
  window.move(first, 'calling');
  window.move(second, 'retrying');
  window.remove(first);
  const strict = { ordering: 'strict', maxConcurrency: null };
  expect(window.next(strict)).toBeUndefined();
  window.remove(second);
  expect(window.next(strict)).toBe(third);
});
