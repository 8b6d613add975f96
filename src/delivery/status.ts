import { sql } from 'drizzle-orm';
import { type CancelledBy, type Ending, hasEnded, type WorkflowKey, workflowIdOf } from '../domain/delivery.js';
import type { Database } from '../engines/postgres/database.js';
import { epochMillis } from '../engines/postgres/epoch-millis.js';
import { isCalling, type RowKey } from '../log/delivery-rows.js';
import { createBatcher } from '../platform/batcher.js';

const KEYS_PER_QUERY = 1_000;

/** A queue acts for this long on a status that it has read. So a cancel waits this long before it answers. */
export const STATUS_TRUSTED_MILLIS = 250;

/** A delivery's row, as far as it decides what happens next. */
export type DeliveryStatus = Pick<Ending, 'state' | 'reason' | 'attemptCount'> & {
  readonly round: number;
  /** It has a workflow, or is about to get one. */
  readonly started: boolean;
  readonly cancelRequested: boolean;
  readonly cancelledBy: CancelledBy | null;
  /** A call is in flight. */
  readonly calling: boolean;
  readonly isQueued: boolean;
  readonly isUndecided: boolean;
  /** It is from before its subscription's creation, and its time to live has yet to begin. */
  readonly isPast: boolean;
  /** It waits for a consumer of a pull subscription. */
  readonly isOffered: boolean;
  /** A consumer has received it, and must answer by then (epoch milliseconds). */
  readonly receiptEnd: number | null;
  /** In place of the event's own, once its time to live has begun anew (epoch milliseconds). */
  readonly expiry: number | null;
  /** In epoch milliseconds. */
  readonly endTime: number | null;
};

/** Of a delivery that has just been routed. */
export const NEW_STATUS: DeliveryStatus = {
  ...{ state: 'pending', reason: null, attemptCount: 0, round: 0, started: false },
  ...{ cancelRequested: false, cancelledBy: null, calling: false, isQueued: true, isUndecided: false },
  ...{ isPast: false, isOffered: false, receiptEnd: null, expiry: null, endTime: null },
};

export const STATUS_COLUMNS = sql`state, reason, attempt_count as "attemptCount", round, started,
  cancel_requested as "cancelRequested", cancelled_by as "cancelledBy", ${isCalling} as calling,
  deliveries.position is not null as "isQueued", is_undecided as "isUndecided", offer_date is not null as "isOffered",
  is_past and deliveries.expiration_date is null as "isPast",
  case when receipt is not null then ${epochMillis(sql`call_lease_date`)} end as "receiptEnd",
  ${epochMillis(sql`deliveries.expiration_date`)} as expiry,
  ${epochMillis(sql`deliveries.end_date`)} as "endTime"`;

/** Terminate does not recall a call in flight, and the subscriber must never have two at once. */
export function isOver(status: DeliveryStatus): boolean {
  return hasEnded(status.state) && !status.calling;
}

export function endingOf({ state, reason, attemptCount, cancelledBy, endTime }: DeliveryStatus): Ending {
  return {
    state,
    reason,
    attemptCount,
    ...(state === 'cancelled' && cancelledBy && { cancelledBy }),
    ...(endTime !== null && { endDate: new Date(endTime).toISOString() }),
  };
}

/** The read begins after the call. Undefined if the log has no such delivery. */
export type ReadStatus = (key: RowKey) => Promise<DeliveryStatus | undefined>;

/** All that is asked at about the same time shares one query. */
export function createReadStatus({ run }: Database): ReadStatus {
  const read = createBatcher({ lingerMillis: 0, capacity: KEYS_PER_QUERY }, async (keys: readonly RowKey[]) => {
    const wanted = keys.map(({ tenant, namespace, eventId, subscriptionId }, place) => ({
      tenant,
      namespace,
      eventId,
      subscriptionId,
      place,
    }));
    // The limit keeps the planner from joining by a scan, whatever it believes about the table's size.
    const query = sql`select wanted.place, found.*
      from json_to_recordset(${JSON.stringify(wanted)}::text::json)
        as wanted(tenant text, namespace text, "eventId" uuid, "subscriptionId" uuid, place int),
      lateral (
        select ${STATUS_COLUMNS} from deliveries
        where (tenant, namespace, event_id, subscription_id)
          = (wanted.tenant, wanted.namespace, wanted."eventId", wanted."subscriptionId")
        limit 1
      ) as found`;
    const rows = await run((db) => db.execute<DeliveryStatus & { place: number }>(query));
    return new Map(rows.map((row) => [keys[row.place], row]));
  });
  return async (key) => (await read(key)).get(key);
}

/** A step of a delivery has been made in this process. Only a batch tells that it is `calling`. */
export type News = 'ended' | 'open' | 'calling';

/** How whoever waits for a delivery learns that it has moved on: at once from this process, and else from the log. */
export interface StatusWatcher {
  watch(key: WorkflowKey, signal: AbortSignal): Watch;
  /** Without news, the log is to be read. */
  announce(key: WorkflowKey, news: News | undefined): void;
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
  type Listener = (workflowId: string | undefined, news?: News) => void;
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

  function watch(key: WorkflowKey, signal: AbortSignal): Watch {
    const [{ subscriptionId }, ownId, since] = [key, workflowIdOf(key), Date.now()];
    let pending: { news?: News } | undefined;
    let wake = (): void => {};
    const listener: Listener = (workflowId, news) => {
      if (workflowId && workflowId !== ownId) return;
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

  const tell = (subscriptionId: string, workflowId?: string, news?: News): void => {
    for (const listener of listeners.get(subscriptionId) ?? []) listener(workflowId, news);
  };
  return { watch, announce: (key, news) => tell(key.subscriptionId, workflowIdOf(key), news), wake: (id) => tell(id) };
}
