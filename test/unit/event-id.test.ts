import { validate, version } from 'uuid';
import { expect, test } from 'vitest';
import { newEventId } from '../../src/api/event-id.js';

test('ids are UUIDv7 of their time, and rise within a millisecond and when the clock steps back', () => {
  const now = Date.parse('2026-01-01T00:00:00Z');
  const ids = [now, now + 1, now - 5].flatMap((time) => Array.from({ length: 300 }, () => newEventId(time)));
  expect(ids.every((id) => validate(id) && version(id) === 7)).toBe(true);
  expect(Number.parseInt(ids[0].replace('-', '').slice(0, 12), 16)).toBe(now);
  expect(ids).toEqual([...new Set(ids)].sort());
  expect(new Set(ids.map((id) => id.slice(-10))).size).toBe(ids.length);
});
