import { sleep } from '../platform/tasks.js';

/** So that a changed rate holds soon, however low the old one was. */
const LONGEST_SLEEP_MILLIS = 250;
/** Timers fire late. This much of it is made up for. */
const CATCH_UP_MILLIS = 20;

/**
 * Lets callers through in order, at a rate. The bound itself is kept in Postgres, for all instances and all attempts.
 * This keeps a window's deliveries from queueing there, each with a workflow.
 */
export function createPace(perSecond: () => number | null, signal: AbortSignal): () => Promise<void> {
  let lastTime = 0;
  let line = Promise.resolve();

  async function wait(): Promise<void> {
    for (;;) {
      const due = lastTime + 1000 / (perSecond() ?? Infinity);
      const now = Date.now();
      if (due <= now) {
        lastTime = Math.max(due, now - CATCH_UP_MILLIS);
        return;
      }
      await sleep(Math.min(due - now, LONGEST_SLEEP_MILLIS), signal);
    }
  }

  return async () => {
    if (perSecond() === null) return;
    line = line.then(wait);
    await line;
  };
}
