import { setTimeout as sleep } from 'node:timers/promises';

/** Waits until `check` neither throws nor returns something falsy, and gives what it returned. */
export async function until(check, timeout = 60_000) {
  for (const end = Date.now() + timeout; ; await sleep(50)) {
    try {
      const result = await check();
      if (result) return result;
      throw new Error(`Still not so after ${timeout / 1000} s: ${check}`);
    } catch (error) {
      if (Date.now() > end) throw error;
    }
  }
}

/** A promise that the test resolves, to hold a subscriber's answer until the right moment. */
export function gate() {
  let open: (value?: unknown) => void = () => {};
  const opened = new Promise((resolve) => {
    open = resolve;
  });
  return { open, opened };
}
