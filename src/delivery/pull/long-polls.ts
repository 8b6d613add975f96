import { type SQL, sql } from 'drizzle-orm';
import type { Database } from '../../engines/postgres/database.js';

const CHANNEL = 'postrider_pull';
/** Notifications are lost on a broken connection and behind a pooler. */
const POLL_MILLIS = 1_000;

/** A pull subscription has a delivery on offer, or a lease of it has ended. Processes of format 1 send the same words. */
type News = 'offered' | 'settled';

/** For the `returning` of a statement on `deliveries` or `batches`. */
export const announce = (news: News): SQL => sql`pg_notify(${CHANNEL}, ${news}::text || subscription_id)`;

/** Has whoever waits for one of the subscription's deliveries look again, on any instance. A loss costs only time. */
export async function wakeEverywhere({ run }: Database, subscriptionId: string): Promise<void> {
  await run((db) =>
    db.execute(sql`select ${announce('settled')} from (select ${subscriptionId}::text) as given(subscription_id)`),
  ).catch(() => {});
}

/** The requests that wait for an offer. Those of one subscription stand in line, and only the first asks Postgres. */
export interface LongPolls {
  /** `onAnswered` is called with a subscription's id when one of its leases has ended, on whichever instance. */
  listen(onAnswered: (subscriptionId: string) => void): Promise<void>;
  /** Looks at least once, and again at each offer, until it finds something or the signal has fired. */
  until<T>(subscriptionId: string, signal: AbortSignal, look: () => Promise<T | undefined>): Promise<T | undefined>;
}

interface Request {
  readonly signal: AbortSignal;
  /** A look that began after it came has found nothing. */
  hasMissed: boolean;
  /** True if it has its answer. */
  look(): Promise<boolean>;
  giveUp(): void;
}

interface Line {
  readonly requests: Set<Request>;
  isServing: boolean;
  hasNews: boolean;
}

/** `isDeleted` lets the requests of a deleted subscription end. */
export function createLongPolls(database: Database, isDeleted: (subscriptionId: string) => boolean): LongPolls {
  const lines = new Map<string, Line>();
  let timer: NodeJS.Timeout | undefined;

  function dismiss(line: Line, request: Request): void {
    if (request.hasMissed && request.signal.aborted && line.requests.delete(request)) request.giveUp();
  }

  async function serve(subscriptionId: string): Promise<void> {
    const line = lines.get(subscriptionId);
    if (!line) return;
    line.hasNews = true;
    if (line.isServing) return;
    line.isServing = true;
    while (line.hasNews) {
      line.hasNews = false;
      const present = [...line.requests];
      for (const request of present) {
        dismiss(line, request);
        if (!line.requests.has(request)) continue;
        if (!(await request.look())) break;
        line.requests.delete(request);
      }
      for (const request of present) request.hasMissed = true;
      for (const request of present) dismiss(line, request);
    }
    line.isServing = false;
    if (line.requests.size === 0) lines.delete(subscriptionId);
  }

  /** One query for all lines. If it fails, the next one makes up for it. */
  async function poll(): Promise<void> {
    for (const [id, { requests, isServing }] of lines) if (requests.size === 0 && !isServing) lines.delete(id);
    const query = sql`select subscription_id as id from deliveries where offer_date is not null
      union select subscription_id from batches where offer_date is not null`;
    const offering = await database.run((db) => db.execute<{ id: string }>(query)).catch(() => []);
    for (const id of [...offering.map((row) => row.id), ...[...lines.keys()].filter(isDeleted)]) void serve(id);
    timer = lines.size > 0 ? setTimeout(poll, POLL_MILLIS).unref() : undefined;
  }

  return {
    listen: (onAnswered) =>
      database.listen(CHANNEL, (text) => {
        const [, news, subscriptionId = ''] = /^(offered|settled)(.+)$/.exec(text ?? '') ?? [];
        if (news === 'offered') void serve(subscriptionId);
        if (news === 'settled') onAnswered(subscriptionId);
      }),

    until: (subscriptionId, signal, look) =>
      new Promise((resolve, reject) => {
        const line = lines.get(subscriptionId) ?? { requests: new Set(), isServing: false, hasNews: false };
        const request: Request = {
          signal,
          hasMissed: false,
          async look() {
            try {
              const found = await look();
              if (found !== undefined) resolve(found);
              return found !== undefined;
            } catch (error) {
              reject(error);
              return true;
            }
          },
          giveUp: () => resolve(undefined),
        };
        // While the line is served, a look may be leasing for it. It is then dismissed afterwards.
        signal.addEventListener('abort', () => line.isServing || dismiss(line, request));
        line.requests.add(request);
        lines.set(subscriptionId, line);
        if (!timer) timer = setTimeout(poll, POLL_MILLIS).unref();
        void serve(subscriptionId);
      }),
  };
}
