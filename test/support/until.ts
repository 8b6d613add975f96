import { vi } from 'vitest';

/** Waits until `check` neither throws nor returns something falsy, and gives what it returned. */
export function until(check, timeout = 60_000) {
  return vi.waitFor(
    async () => {
      const result = await check();
      if (!result) throw new Error(`Still not so after ${timeout / 1000} s: ${check}`);
      return result;
    },
    { timeout, interval: 50 },
  );
}

/** A promise that the test resolves, to hold a subscriber's answer until the right moment. */
export function gate() {
  let open: (value?: unknown) => void = () => {};
  const opened = new Promise((resolve) => {
    open = resolve;
  });
  return { open, opened };
}
