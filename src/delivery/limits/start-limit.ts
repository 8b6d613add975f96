// Temporal answers each start as well as it can, however far its timers and task queues are behind. And once it needs over
// a second to hand a task to a worker, it drops the hand-over and tries again later. So starts without a limit keep a
// Temporal that is short of CPU busy with new workflows, while retries wait for minutes.

/** A slow start halves the limit. A quick one raises it by one, if others are waiting. */
const START_MILLIS = { slow: 500, quick: 250 };
const FIRST_LIMIT = 32;

/** Runs `start` when there is room for it. The signal ends the wait, and not a start that has begun. */
export type LimitStart = <T>(ownerId: string, signal: AbortSignal, start: () => Promise<T>) => Promise<T>;

/**
 * Limits how many workflows this process is starting at once, by how long Temporal takes to answer. Their owners,
 * which are customers and other subscriptions, take turns. So one that waits for a single start does not wait behind all those of another.
 */
export function createLimitStart(now: () => number = () => performance.now()): LimitStart {
  /** The owner whose turn is next comes first. None has an empty line. */
  const lines = new Map<string, Set<() => void>>();
  let limit = FIRST_LIMIT;
  let inFlight = 0;
  let cutCount = 0;

  function admit(): void {
    for (const [ownerId, line] of lines) {
      if (inFlight >= limit) return;
      const [begin] = line;
      lines.delete(ownerId);
      if (line.size > 1) lines.set(ownerId, line);
      inFlight++;
      begin?.();
    }
  }

  function waitForRoom(ownerId: string, signal: AbortSignal): Promise<void> {
    return new Promise((resolve, reject) => {
      signal.throwIfAborted();
      const line = lines.get(ownerId) ?? new Set();
      const begin = (): void => {
        line.delete(begin);
        signal.removeEventListener('abort', giveUp);
        resolve();
      };
      const giveUp = (): void => {
        line.delete(begin);
        if (line.size === 0) lines.delete(ownerId);
        reject(signal.reason);
      };
      signal.addEventListener('abort', giveUp, { once: true });
      lines.set(ownerId, line.add(begin));
      admit();
    });
  }

  function adjust(millis: number, hasSucceeded: boolean): void {
    if (millis > START_MILLIS.slow) {
      cutCount++;
      limit = Math.max(1, Math.floor(Math.min(limit, inFlight) / 2));
    } else if (hasSucceeded && millis < START_MILLIS.quick && lines.size > 0) {
      limit++;
    }
  }

  return async (ownerId, signal, start) => {
    await waitForRoom(ownerId, signal);
    const [began, cutsBefore] = [now(), cutCount];
    let hasSucceeded = false;
    try {
      const result = await start();
      hasSucceeded = true;
      return result;
    } finally {
      // A start that began before the last cut says nothing about the present limit.
      if (cutsBefore === cutCount) adjust(now() - began, hasSucceeded);
      inFlight--;
      admit();
    }
  };
}
