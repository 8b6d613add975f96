import { validate, version } from 'uuid';
import { expect, test } from 'vitest';
import { dateWriter, newEventId } from '../../src/publishing/event-stamps.js';

test('ids are UUIDv7 of their time, and rise within a millisecond and when the clock steps back', () => {
  const now = Date.parse('2026-01-01T00:00:00Z');
  const ids = [now, now + 1, now - 5].flatMap((time) => Array.from({ length: 300 }, () => newEventId(time)));
  expect(ids.every((id) => validate(id) && version(id) === 7)).toBe(true);
  expect(Number.parseInt(ids[0].replace('-', '').slice(0, 12), 16)).toBe(now);
  expect(ids).toEqual([...new Set(ids)].sort());
  expect(new Set(ids.map((id) => id.slice(-10))).size).toBe(ids.length);
});

test('dates are written as toISOString does', () => {
  const times = [0, 7, 42, 999, 1_000, 999, 86_400_001].map((millis) => Date.parse('2026-12-31T23:59:59Z') + millis);
  expect(times.map(dateWriter())).toEqual(times.map((time) => new Date(time).toISOString()));
});
