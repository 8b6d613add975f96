import fc from 'fast-check';
import { expect, test } from 'vitest';
import { MOST_UNLOGGED, WINDOW, Window } from '../../src/consumers/window.js';

const item = (n, orderingKey = null) => ({ eventId: String(n), position: String(n).padStart(6, '0'), orderingKey });
const rulesOf = (ordering) => ({ ordering, maxConcurrency: null });

/** Reads a page of the log into the window, as a queue does. Tells how many rows it found. */
function readPage(window, open, rules, limit) {
  const known = new Set(window.underWay().map(({ eventId }) => eventId));
  const page = open.filter(({ position }) => position > window.cursor).slice(0, limit);
  for (const row of page) window.add({ ...row }, rules, known.has(row.eventId));
  return page.length;
}

test('through failures, postponements and rewinds, each delivery begins only after all earlier ones of its lane have ended', () => {
  const keys = fc.array(fc.constantFrom('a', 'b', 'c', null), { maxLength: 40 });
  const anyRules = fc.record({
    ordering: fc.constantFrom('strict', 'key', 'none'),
    maxConcurrency: fc.integer({ min: 1, max: 5 }),
  });
  const property = fc.property(keys, anyRules, fc.infiniteStream(fc.nat()), (given, rules, dice) => {
    const roll = (sides) => dice.next().value % sides;
    const window = new Window('');
    const laneOf = ({ orderingKey, eventId }) => ({ strict: '', key: orderingKey, none: eventId })[rules.ordering];
    let open = given.map((key, index) => item(index, key));
    const stages = new Map();
    const isOver = ({ eventId }) =>
      [...stages].some(([each, stage]) => each.eventId === eventId && stage === 'logging');

    for (let steps = 0; open.length > 0; steps++) {
      do {
        for (let next = window.next(rules); next; next = window.next(rules)) {
          const earlier = open.filter((each) => each.position < next.position && laneOf(each) === laneOf(next));
          expect(earlier.every(isOver)).toBe(true);
          expect(open.map(({ eventId }) => eventId)).toContain(next.eventId);
          expect(window.underWay().map(({ eventId }) => eventId)).not.toContain(next.eventId);
          window.begin(next);
          stages.set(next, 'calling');
        }
      } while (window.canBegin(rules) && readPage(window, open, rules, 1 + roll(5)) > 0);
      expect(window.count('calling')).toBeLessThanOrEqual(rules.maxConcurrency);
      // With nothing under way, an open delivery would have been left behind for good.
      expect(stages.size).toBeGreaterThan(0);

      const [chosen, stage] = [...stages][roll(stages.size)];
      const move = steps > 500 ? 'end' : ['retrying', 'logging', 'postpone', 'rewind', 'end'][roll(5)];
      if (move === 'rewind') window.rewind();
      else if (move === 'end' || stage === 'logging' || (move === 'postpone' && stage === 'calling')) {
        const isPostponed = move === 'postpone' && stage === 'calling';
        window.remove(chosen, isPostponed);
        stages.delete(chosen);
        if (!isPostponed) open = open.filter(({ eventId }) => eventId !== chosen.eventId);
      } else if (move !== 'postpone') {
        window.move(chosen, move, rules);
        stages.set(chosen, move);
      }
    }
  });
  fc.assert(property, { seed: 6, numRuns: 300 });
});

/** Reads and begins as a queue does, and leaves each delivery that begins in `stage`. */
function fill(ordering, stage, itemAt) {
  const [window, rules] = [new Window(''), rulesOf(ordering)];
  let read = 0;
  while (window.canBegin(rules) && window.hasRoom() && read < 5_000) {
    window.add(itemAt(read++), rules);
    const next = window.next(rules);
    if (next) window.begin(next);
    if (next) window.move(next, stage, rules);
  }
  return { read, begun: window.count(stage), waiting: [...window.upcoming()].length };
}

test('it reads past a key that is being retried without holding its events, and all else is bounded', () => {
  expect(fill('key', 'retrying', (n) => item(n, 'a'))).toEqual({ read: 5_000, begun: 1, waiting: 0 });
  expect(fill('key', 'calling', (n) => item(n, 'a')).waiting).toBe(WINDOW.waiting);
  expect(fill('strict', 'retrying', item)).toEqual({ read: 1, begun: 1, waiting: 0 });
  expect(fill('none', 'retrying', item).begun).toBe(WINDOW.retrying);
  expect(fill('none', 'calling', item).begun).toBe(32);
  expect(fill('strict', 'logging', item).begun).toBe(MOST_UNLOGGED);
});

test('after a change to strict, nothing begins until all that is under way has ended, and then the earliest', () => {
  const [window, byKey, strict] = [new Window(''), rulesOf('key'), rulesOf('strict')];
  const open = [item(1, 'a'), item(2, 'b'), item(3, 'b'), item(4, 'a')];
  readPage(window, open, byKey, 4);
  const [first, second] = window.upcoming();
  for (const each of [first, second]) window.begin(each);
  window.move(second, 'retrying', byKey);
  window.remove(first);
  expect(window.next(strict)).toBeUndefined();
  window.remove(second);
  readPage(window, open.slice(2), strict, 4);
  expect(window.next(strict)).toEqual(open[2]);
});
