import { expect, test } from 'vitest';
import { createPacer } from '../../src/platform/pacer.js';

test('a key gets its burst and then its rate, and a refusal takes nothing', () => {
  let time = 0;
  const pacer = createPacer({ perSecond: 10, burst: 20 }, () => time);
  expect([15, 10, 5, 1].map((amount) => pacer.tryToTake('one', amount))).toEqual([0, 500, 0, 100]);
  time = 100;
  expect([pacer.tryToTake('one'), pacer.book('one'), pacer.book('one'), pacer.book('other')]).toEqual([0, 100, 200, 0]);
});

test('a crowd of other keys does not make it forget a debt', () => {
  const pacer = createPacer({ perSecond: 1, burst: 1 }, () => 0);
  pacer.book('one');
  for (let key = 0; key < 5_000; key++) pacer.book(String(key));
  expect(pacer.tryToTake('one')).toBe(1_000);
});
