import { expect, onTestFinished, test, vi } from 'vitest';
import { scoped, sleep, startTask } from '../../src/platform/tasks.js';

/** Node warns of a leak when a signal gets its eleventh listener. */
const waitTwelveTimes = (signal) => Promise.all(Array.from({ length: 12 }, () => sleep(60_000, signal)));

test.each([
  ['a task', waitTwelveTimes],
  ['a scope within a task', (signal) => scoped(signal, waitTwelveTimes)],
])('many waits on the signal of %s cause no warning, and all end when it stops', async (_name, work) => {
  const warn = vi.spyOn(process, 'emitWarning');
  onTestFinished(() => warn.mockRestore());
  const logger = { error: vi.fn() };
  await startTask(logger, ({ signal }) => work(signal)).stop();
  expect(warn).not.toHaveBeenCalled();
  expect(logger.error).not.toHaveBeenCalled();
});
