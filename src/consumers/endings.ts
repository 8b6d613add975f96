import pLimit from 'p-limit';
import type { Standing } from '../db/standings.js';
import type { Stores } from '../db/stores.js';
import { type Announce, type DeliveryKey, hasEnded } from '../domain/delivery.js';
import { scoped, sleep } from '../platform/patience.js';
import type { DeliveryWorkflows } from '../temporal/delivery-workflows.js';

/** The log is asked after a quarter of the time waited so far, within these bounds. */
const LOG_POLL_MILLIS = { shortest: 16, besideWorker: 512, longest: 1_024 };
const TEMPORAL_POLL_MILLIS = 1_000;
/** Between two questions to Temporal, about whichever delivery. */
const TEMPORAL_PAUSE_MILLIS = 100;

/** `closed`: the workflow is gone, and the log had no end a moment ago. */
type End = 'logged' | 'closed';

export interface Watch {
  readonly key: DeliveryKey;
  readonly signal: AbortSignal;
  /** Starts the workflow, and tells whether it is open. */
  start(): Promise<boolean>;
  /** The first attempt is over and the delivery is not. It may be called again. */
  onRetrying(): void;
}

/**
 * Tells consumers how their workflows fare. Temporal allows a namespace 1,200 waits for a result, so none is used. A
 * worker in this process announces the news, that of other workers is read from the log, and Temporal is only asked,
 * in turn, whether a workflow has been terminated.
 */
export interface Endings {
  watch(watch: Watch): Promise<End>;
  /** For the worker of this process. */
  listen(): Announce;
}

export function isOver(standing: Standing | undefined): boolean {
  return standing !== undefined && hasEnded(standing.state) && !standing.calling;
}

export function createEndings({
  deliveryLog,
  workflows,
}: Pick<Stores, 'deliveryLog'> & { readonly workflows: DeliveryWorkflows }): Endings {
  const listeners = new Map<string, Announce>();
  const inTurn = pLimit(1);
  let shortestMillis = LOG_POLL_MILLIS.shortest;

  const idOf = ({ subscriptionId, eventId, round }: DeliveryKey): string => `${subscriptionId} ${eventId} ${round}`;

  async function askLog({ key, onRetrying }: Watch, signal: AbortSignal): Promise<End> {
    for (const since = Date.now(); ; ) {
      // However many wait, no more than about 1,000 rows are read in a second.
      const wanted = Math.max(
        shortestMillis,
        listeners.size,
        Math.min((Date.now() - since) / 4, LOG_POLL_MILLIS.longest),
      );
      // On a grid of powers of two, all who wait wake together and share a query.
      const pause = 2 ** Math.ceil(Math.log2(wanted));
      await sleep(pause - (Date.now() % pause), signal);
      const standing = await deliveryLog.standing(key);
      if (isOver(standing)) return 'logged';
      if (standing?.started && !standing.calling && !signal.aborted) onRetrying();
    }
  }

  async function askTemporal({ key }: Watch, signal: AbortSignal): Promise<End> {
    for (;;) {
      await sleep(TEMPORAL_POLL_MILLIS, signal);
      const [status] = await inTurn(() => {
        signal.throwIfAborted();
        return Promise.all([workflows.status(key), sleep(TEMPORAL_PAUSE_MILLIS)]);
      });
      if (status !== 'running') return 'closed';
    }
  }

  return {
    watch: (watch) =>
      scoped(watch.signal, async (signal) => {
        const id = idOf(watch.key);
        // An eager workflow may have ended before its start has been answered.
        const announced = new Promise<End>((resolve) => {
          listeners.set(id, (_key, news) => (news === 'ended' ? resolve('logged') : watch.onRetrying()));
        });
        try {
          if (!(await watch.start())) return 'closed';
          return await Promise.race([announced, askLog(watch, signal), askTemporal(watch, signal)]);
        } finally {
          listeners.delete(id);
        }
      }),

    listen() {
      shortestMillis = LOG_POLL_MILLIS.besideWorker;
      return (key, news) => listeners.get(idOf(key))?.(key, news);
    },
  };
}
