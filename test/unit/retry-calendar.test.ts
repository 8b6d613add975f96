import { expect, test } from 'vitest';
import { createRetryCalendar } from '../../src/delivery/limits/retry-calendar.js';

const NOW = 1_800_000_000_000;
const TEN_DAYS = 864_000;

function book(calendar, subscriptionId, { namespace = 'ours', customerId, ...more } = {}) {
  const failure = { number: 1, endTime: NOW, notBefore: null, classTimeToLiveInSeconds: TEN_DAYS, ...more };
  return calendar.book({ tenant: 'acme', namespace, subscriptionId }, failure, NOW + TEN_DAYS * 1000, customerId)
    .notBefore;
}

function crowded(count = 500) {
  const calendar = createRetryCalendar(() => NOW);
  return { calendar, times: Array.from({ length: count }, (_, n) => book(calendar, `dead-${n}`)) };
}

test('ten retries keep their time, and the rest follow at ten a second, within five minutes', () => {
  const { times } = crowded(5_000);
  expect(times.slice(0, 12)).toEqual([...Array(10).fill(null), NOW + 1_000, NOW + 1_100]);
  expect(times[499]).toBe(NOW + 49_900);
  expect(Math.max(...times)).toBe(NOW + 300_000);
});

test('a crowd delays neither another namespace nor a subscriber whose last call succeeded', () => {
  const { calendar } = crowded();
  calendar.noteSuccess('healthy');
  expect(book(calendar, 'healthy')).toBeNull();
  expect(book(calendar, 'dead', { namespace: 'theirs' })).toBeNull();
  expect(book(calendar, 'healthy')).toBeGreaterThan(NOW + 49_000);
});

test("one customer's retries come one a second, and leave another's in its time", () => {
  const calendar = createRetryCalendar(() => NOW);
  const times = Array.from({ length: 100 }, (_, n) => book(calendar, `dead-${n}`, { customerId: 'dead' }));
  expect([times[0], times[1], times[99]]).toEqual([null, NOW + 1_000, NOW + 99_000]);
  expect(book(calendar, 'other', { customerId: 'other' })).toBeNull();
});

test("a crowd of customers gets two late retries a second within an hour, and delays neither an early one nor the owner's", () => {
  const calendar = createRetryCalendar(() => NOW);
  const times = Array.from({ length: 1_000 }, (_, n) =>
    book(calendar, `dead-${n}`, { customerId: `c-${n}`, number: 6 }),
  );
  expect(times[999]).toBe(NOW + 527_500);
  expect([
    book(calendar, 'stumbles', { customerId: 'new', number: 5, notBefore: NOW + 30_000 }),
    book(calendar, 'own', { number: 6 }),
  ]).toEqual([NOW + 30_000, null]);
});

test('a retry slips by a tenth of its time to live at most, and never comes before a Retry-After', () => {
  const { calendar } = crowded();
  expect(book(calendar, 'brief', { classTimeToLiveInSeconds: 60 })).toBe(NOW + 900 + 6_000);
  expect(book(calendar, 'told', { notBefore: NOW + 20_500 })).toBeGreaterThanOrEqual(NOW + 20_500);
  expect(book(calendar, 'told', { notBefore: NOW + 600_000 })).toBe(NOW + 600_000);
});

test('failures that are booked late are spread from now on', () => {
  const calendar = createRetryCalendar(() => NOW + 20_000);
  const times = Array.from({ length: 30 }, (_, n) => book(calendar, `dead-${n}`));
  expect(times.filter((time) => time === null)).toHaveLength(10);
  expect(times[29]).toBe(NOW + 22_900);
});
