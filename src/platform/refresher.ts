/** Resolves once a load has run that began after `time`, which is now by default. */
export type Refresh = (time?: number) => Promise<void>;

/** Runs one `load` at a time, however many ask for it. */
export function createRefresher(load: () => Promise<void>): Refresh {
  let freshAsOf = 0;
  let running: Promise<void> | undefined;
  let queued: Promise<void> | undefined;

  async function timedLoad(): Promise<void> {
    const startedAt = Date.now();
    await load();
    freshAsOf = startedAt;
  }

  /** A load that is under way may have missed the caller's change, so callers share the one that follows it. */
  function loadNext(): Promise<void> {
    if (running === undefined) {
      running = timedLoad().finally(() => {
        running = undefined;
      });
      return running;
    }
    queued ??= running
      .finally(() => {
        queued = undefined;
      })
      .then(loadNext);
    return queued;
  }

  return (time) => (time !== undefined && freshAsOf > time ? Promise.resolve() : loadNext());
}
