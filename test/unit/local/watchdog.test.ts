import { expect, onTestFinished, test, vi } from 'vitest';
import { untilUnfit } from '../../../src/engines/local/watchdog.js';

// So that the fake clock moves it too.
vi.mock('node:timers/promises', () => ({
  setTimeout: (millis) => new Promise((resolve) => setTimeout(resolve, millis)),
}));

const never = () => new Promise(() => {});
const pass = (seconds) => vi.advanceTimersByTimeAsync(seconds * 1000);

function watch(signs) {
  vi.useFakeTimers();
  const over = new AbortController();
  onTestFinished(() => {
    over.abort();
    vi.useRealTimers();
  });
  const watched = { verdict: undefined };
  const sound = { check: async () => {}, isSuspended: () => false, diskShortage: async () => undefined };
  untilUnfit({ ...sound, ...signs }, over.signal).then(
    (verdict) => Object.assign(watched, { verdict }),
    () => {},
  );
  return watched;
}

test.each([
  [
    'fails',
    () => Promise.reject(new Error('its bookie has stopped')),
    'has not worked for 60 s (its bookie has stopped)',
  ],
  ['never answers', never, 'has not worked for 60 s (it does not answer)'],
])('an engine whose check %s is unfit after a minute, and no sooner', async (_, check, verdict) => {
  const watched = watch({ check });
  await pass(59);
  expect(watched.verdict).toBeUndefined();
  await pass(15);
  expect(watched.verdict).toBe(verdict);
});

test('a suspended engine is unfit after 20 s, and a shorter pause is forgotten', async () => {
  let suspended = true;
  const watched = watch({ isSuspended: () => suspended });
  for (const seconds of [19, 1, 19]) {
    await pass(seconds);
    suspended = !suspended;
  }
  expect(watched.verdict).toBeUndefined();
  suspended = true;
  await pass(1);
  expect(watched.verdict).toBe('has been suspended for 20 s');
});

test('a slow engine is fit, and is asked one question at a time', async () => {
  const check = vi.fn(() => new Promise((resolve) => setTimeout(resolve, 50_000)));
  const watched = watch({ check });
  await pass(600);
  expect(watched.verdict).toBeUndefined();
  expect(check.mock.calls.length).toBeLessThanOrEqual(12);
});

test('an engine that fails most checks, but not all, is fit', async () => {
  let checks = 0;
  const watched = watch({ check: async () => ++checks % 4 === 0 || Promise.reject(new Error('busy')) });
  await pass(600);
  expect(watched.verdict).toBeUndefined();
});

test('the time in which the machine sleeps or stalls does not count against the engine', async () => {
  const watched = watch({ check: never });
  for (const stalledSeconds of [8 * 3_600, 5, 5]) {
    await pass(55);
    vi.setSystemTime(Date.now() + stalledSeconds * 1000);
  }
  await pass(55);
  expect(watched.verdict).toBeUndefined();
});

test('an engine on a full disk is unfit at once', async () => {
  const watched = watch({ diskShortage: async () => 'the disk is full' });
  await pass(1);
  expect(watched.verdict).toBe('cannot run, because the disk is full');
});
