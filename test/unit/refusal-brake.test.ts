import { setImmediate as nextTurn, setTimeout as sleep } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { createRefusalBrake } from '../../src/api/refusal-brake.js';

// Timers fire in the order in which they are due, so these races do not depend on the machine's speed.
const winner = (refusal, timer) => Promise.race([refusal.then(() => 'refusal'), timer.then(() => 'timer')]);

test('a refusal is held behind a crowd, and no longer once the crowd has gone', async () => {
  const brake = createRefusalBrake();
  const timer = sleep(100);
  const crowd = Array.from({ length: 100 }, brake);
  expect(await winner(brake(), timer)).toBe('timer');
  await Promise.all(crowd);
  expect(await winner(brake(), sleep(100))).toBe('refusal');
});

test('no more than 8,192 are held', async () => {
  const brake = createRefusalBrake();
  Array.from({ length: 8_191 }, brake);
  const [last, oneTooMany] = [brake(), brake()];
  expect(await winner(oneTooMany, nextTurn())).toBe('refusal');
  expect(await winner(last, nextTurn())).toBe('timer');
});
