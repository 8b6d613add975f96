import type { DeliveryKey } from '../domain/delivery.js';

/** A step of a delivery has been made in this process. */
export type News = 'ended' | 'open';

/** How whoever waits for a delivery learns that it has moved on: at once from this process, and else from the log. */
export interface StatusWatcher {
  watch(key: DeliveryKey, signal: AbortSignal): Watch;
  announce(key: DeliveryKey, news: News): void;
  /** Another process has changed one of the subscription's deliveries. */
  wake(subscriptionId: string): void;
}

export interface Watch {
  /** Waits for news, or resolves with none when it is time to read the log. Rejects when the signal fires. */
  next(shortestMillis: number): Promise<News | undefined>;
  close(): void;
}

const LONGEST_POLL_MILLIS = 1_024;

export function createStatusWatcher(): StatusWatcher {
  type Listener = (key: DeliveryKey | undefined, news?: News) => void;
  const listeners = new Map<string, Set<Listener>>();
  let count = 0;

  /**
   * A quarter of the time waited so far, so a healthy delivery is noticed soon however many others are in retry. Of
   * those, no more than about 1,000 rows are read in a second. On a grid of powers of two, they share their queries.
   */
  function pauseAfter(waitedMillis: number, shortestMillis: number): number {
    const wanted = Math.max(shortestMillis, Math.min(waitedMillis / 4, Math.max(LONGEST_POLL_MILLIS, count)));
    const pause = 2 ** Math.ceil(Math.log2(wanted));
    return pause - (Date.now() % pause);
  }

  function watch({ subscriptionId, eventId, round }: DeliveryKey, signal: AbortSignal): Watch {
    const since = Date.now();
    let pending: { news?: News } | undefined;
    let wake = (): void => {};
    const listener: Listener = (key, news) => {
      if (key && (key.eventId !== eventId || key.round !== round)) return;
      if (pending?.news !== 'ended') pending = { news };
      wake();
    };
    const onAbort = (): void => wake();
    listeners.set(subscriptionId, (listeners.get(subscriptionId) ?? new Set()).add(listener));
    signal.addEventListener('abort', onAbort);
    count++;

    return {
      async next(shortestMillis) {
        if (!pending && !signal.aborted) {
          let timer: NodeJS.Timeout | undefined;
          await new Promise<void>((resolve) => {
            wake = resolve;
            timer = setTimeout(resolve, pauseAfter(Date.now() - since, shortestMillis));
          });
          clearTimeout(timer);
        }
        signal.throwIfAborted();
        const news = pending?.news;
        pending = undefined;
        return news;
      },
      close() {
        count--;
        signal.removeEventListener('abort', onAbort);
        listeners.get(subscriptionId)?.delete(listener);
        if (listeners.get(subscriptionId)?.size === 0) listeners.delete(subscriptionId);
      },
    };
  }

  const tell = (subscriptionId: string, key?: DeliveryKey, news?: News): void => {
    for (const listener of listeners.get(subscriptionId) ?? []) listener(key, news);
  };
  return { watch, announce: (key, news) => tell(key.subscriptionId, key, news), wake: (id) => tell(id) };
}
