import fc from 'fast-check';
import { expect, test } from 'vitest';
import { canJoinBatch, fillBatch } from '../../src/consumers/batching.js';
import { Window } from '../../src/consumers/window.js';
import { classTimeToLiveOf } from '../../src/delivery/failure.js';
import { NEW_STATUS } from '../../src/delivery/status.js';
import { splitInOrder } from '../../src/domain/batch.js';

const item = (n, more = {}) => ({
  ...{ eventId: String(n), position: String(n).padStart(6, '0'), orderingKey: null },
  ...{ bytes: 10, isBinary: false, status: NEW_STATUS, ...more },
});
const RULES = { maxBatchSize: 3, format: 'payload', type: 'webhook' };
const filled = (items, rules = RULES) => {
  const { items: taken, isFull } = fillBatch(items, rules);
  return [taken.length, isFull];
};

test('a batch ends at its size, at 4 MiB, and before a delivery that has to go alone', () => {
  expect(filled([item(1), item(2)])).toEqual([2, false]);
  expect(filled([1, 2, 3, 4].map((n) => item(n)))).toEqual([3, true]);
  expect(filled([1, 2, 3].map((n) => item(n, { bytes: 1_400_000 })))).toEqual([2, true]);
  const withBytes = [item(1), item(2, { isBinary: true }), item(3)];
  expect([filled(withBytes), filled(withBytes, { ...RULES, format: 'envelope' })]).toEqual([
    [1, true],
    [3, true],
  ]);
  expect(filled([item(1), item(2, { status: { ...NEW_STATUS, started: true } })])).toEqual([1, true]);
});

test('a split keeps the order, and makes every part smaller', () => {
  expect(splitInOrder([1, 2, 3, 4, 5], 100)).toEqual([
    [1, 2, 3],
    [4, 5],
  ]);
  expect(splitInOrder([1, 2, 3, 4, 5], 2)).toEqual([[1, 2], [3, 4], [5]]);
  expect(splitInOrder([1], 5)).toEqual([[1]]);
});

test("a class's own field wins over retryForInSeconds, and that over the broker's default", () => {
  const defaults = { server5xx: 60, client4xx: 30 };
  const of = (fields) =>
    ['server5xx', 'client4xx', 'other'].map((errorClass) => classTimeToLiveOf(fields, errorClass, defaults));
  expect(of({})).toEqual([60, 30, null]);
  expect(of({ retryForInSeconds: 900, timeToLiveInSecondsForWebhookClient4xxError: 5 })).toEqual([900, 5, 900]);
});

test('through failures, splits, restarts and changes of size, no batch overtakes an earlier event of its lanes', () => {
  const anyKeys = fc.array(fc.constantFrom('a', 'b', 'c', 'd', null), { maxLength: 40, size: 'max' });
  const property = fc.property(
    anyKeys,
    fc.constantFrom('strict', 'key'),
    fc.infiniteStream(fc.nat()),
    (keys, ordering, dice) => {
      const roll = (sides) => dice.next().value % sides;
      const rules = { ...RULES, ordering, maxConcurrency: 3 };
      const laneOf = ({ orderingKey }) => (ordering === 'key' ? orderingKey : '');
      /** The log's open deliveries. */
      let open = keys.map((orderingKey, n) => item(n, { orderingKey }));
      let [window, turns, batchCount] = [new Window(''), new Map(), 0];
      const membersOf = (id) => open.filter(({ batchId }) => batchId === id);

      function readPage() {
        const known = new Set(window.underWay().map(({ eventId }) => eventId));
        const page = open.filter(({ position }) => position > window.cursor).slice(0, 1 + roll(8));
        for (const row of page) {
          const batch = row.batchId && {
            id: row.batchId,
            orderingKeys: membersOf(row.batchId).map((each) => each.orderingKey),
          };
          window.add({ ...row, batch }, rules, known.has(row.eventId));
        }
        return page.length > 0;
      }

      function begin(first) {
        const fresh = canJoinBatch(first, rules) ? fillBatch(window.ready(rules), rules).items : [];
        const id = first.batch?.id ?? (fresh.length > 0 ? `batch ${++batchCount}` : undefined);
        for (const { eventId } of fresh) open.find((row) => row.eventId === eventId).batchId = id;
        const members = id ? membersOf(id) : open.filter(({ eventId }) => eventId === first.eventId);
        for (const member of members) {
          const earlier = open.filter((row) => row.position < member.position && laneOf(row) === laneOf(member));
          expect(earlier.filter((row) => !members.includes(row))).toEqual([]);
          expect([...turns.values()].flat()).not.toContain(member);
        }
        window.begin(first, fresh.length > 0 ? { id, others: fresh.slice(1) } : undefined);
        turns.set(first, members);
      }

      for (let steps = 0; open.length > 0; steps++) {
        rules.maxBatchSize = [1, 2, 5, 20][roll(4)];
        if (roll(2)) readPage();
        do for (let first = window.next(rules); first; first = window.next(rules)) begin(first);
        while (window.canBegin(rules) && readPage());
        // With nothing under way, an open delivery would have been left behind for good.
        expect(turns.size).toBeGreaterThan(0);

        const [first, members] = [...turns][roll(turns.size)];
        const move = steps > 300 ? 'end' : ['retrying', 'split', 'split', 'rewind', 'restart', 'end'][roll(6)];
        if (move === 'retrying') window.move(first, move, rules);
        else if (move === 'rewind') window.rewind();
        else if (move === 'restart') [window, turns] = [new Window(''), new Map()];
        else {
          const isSplit = move === 'split' && members.length > 1;
          for (const part of isSplit ? splitInOrder(members, 100) : []) {
            batchCount++;
            for (const member of part) member.batchId = `batch ${batchCount}`;
          }
          if (!isSplit) open = open.filter((row) => !members.includes(row));
          window.remove(first, isSplit);
          turns.delete(first);
        }
      }
    },
  );
  fc.assert(property, { seed: 12, numRuns: 300 });
});
