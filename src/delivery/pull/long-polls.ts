import { EventEmitter } from 'node:events';
import { type SQL, sql } from 'drizzle-orm';
import type { Database } from '../../engines/postgres/database.js';

const CHANNEL = 'postrider_pull';
/** Notifications are lost on a broken connection and behind a pooler. */
const POLL_MILLIS = 1_000;

/** A pull subscription has a delivery on offer, or a lease of it has been settled. */
type News = 'offered' | 'settled';

/** For the `returning` of a statement on `deliveries`. */
export const announce = (news: News): SQL => sql`pg_notify(${CHANNEL}, ${news}::text || deliveries.subscription_id)`;

export interface PullNews {
  listen(): Promise<void>;
  /** Looks at once, and again at each news, until it finds something or the signal has fired. */
  until<T>(
    news: News,
    subscriptionId: string,
    signal: AbortSignal,
    look: () => Promise<T | undefined>,
  ): Promise<T | undefined>;
}

export function createPullNews(database: Database): PullNews {
  const emitter = new EventEmitter().setMaxListeners(0);
  return {
    listen: () => database.listen(CHANNEL, (text) => text && emitter.emit(text)),

    async until(news, subscriptionId, signal, look) {
      let wake = (): void => {};
      let timer: NodeJS.Timeout | undefined;
      const onNews = (): void => wake();
      emitter.on(news + subscriptionId, onNews);
      signal.addEventListener('abort', onNews);
      try {
        do {
          const woken = new Promise<void>((resolve) => {
            wake = resolve;
            // On a grid, so that all who wait can share a query.
            timer = setTimeout(resolve, POLL_MILLIS - (Date.now() % POLL_MILLIS));
          });
          const found = await look();
          if (found !== undefined) return found;
          if (!signal.aborted) await woken;
          clearTimeout(timer);
        } while (!signal.aborted);
        return undefined;
      } finally {
        clearTimeout(timer);
        emitter.off(news + subscriptionId, onNews);
        signal.removeEventListener('abort', onNews);
      }
    },
  };
}
