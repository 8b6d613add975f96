/** Node fires a timer of more than 2^31 - 1 ms (24.8 days) at once. */
export function timerMillis(seconds: number): number {
  return Math.min(seconds * 1000, 2 ** 31 - 1);
}

/** The result of `work`, or once the time is up, whatever `late` returns or throws. The work itself goes on. */
export async function within<T>(millis: number, work: Promise<T>, late: () => T): Promise<T> {
  let timer: NodeJS.Timeout | undefined;
  const timeUp = new Promise((resolve) => {
    timer = setTimeout(resolve, Math.max(millis, 1));
  });
  try {
    return await Promise.race([work, timeUp.then(late)]);
  } finally {
    clearTimeout(timer);
  }
}
