import pLimit from 'p-limit';
import type { Turn } from '../consumers/turn.js';
import { type Announce, type DeliveryKey, hasEnded } from '../domain/delivery.js';
import type { DeliveryWorkflows } from '../engines/temporal/delivery-workflows.js';
import { scoped, sleep } from '../platform/tasks.js';
import type { DeliveryLog } from './delivery-log.js';
import type { Standing } from './status.js';

/** The log is asked after a quarter of the time waited so far, but not soon if this process's worker will tell. */
const LOG_POLL_MILLIS = { anywhere: 16, here: 512, longest: 1_024 };
const TEMPORAL_POLL_MILLIS = 1_000;
/** Between two questions to Temporal, about whichever delivery. */
const TEMPORAL_PAUSE_MILLIS = 100;

/** `closed`: the workflow is gone, and the log had no end a moment ago. */
type End = 'logged' | 'closed';

/**
 * Tells consumers how their workflows fare. Temporal allows a namespace 1,200 waits for a result, so none is used. A
 * worker in this process announces the news, that of other workers is read from the log, and Temporal is only asked,
 * in turn, whether a workflow has been terminated.
 */
export interface Endings {
  /** Starts the delivery's workflow, or finds it, and waits for its end. */
  run(turn: Turn): Promise<End>;
  /** For the worker of this process. */
  readonly announce: Announce;
}

export function isOver(standing: Standing | undefined): boolean {
  return standing !== undefined && hasEnded(standing.state) && !standing.calling;
}

export function createEndings({
  deliveryLog,
  workflows,
}: { readonly deliveryLog: DeliveryLog } & { readonly workflows: DeliveryWorkflows }): Endings {
  const listeners = new Map<string, Announce>();
  const inTurn = pLimit(1);

  const idOf = ({ subscriptionId, eventId, round }: DeliveryKey): string => `${subscriptionId} ${eventId} ${round}`;

  async function askLog({ key, onRetrying }: Turn, shortestMillis: number, signal: AbortSignal): Promise<End> {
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

  async function askTemporal({ key }: Turn, signal: AbortSignal): Promise<End> {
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
    run: (turn) =>
      scoped(turn.hold.signal, async (signal) => {
        const id = idOf(turn.key);
        // An eager workflow may have ended before its start has been answered.
        const announced = new Promise<End>((resolve) => {
          listeners.set(id, (_key, news) => (news === 'ended' ? resolve('logged') : turn.onRetrying()));
        });
        try {
          const started = await workflows.start(turn.key, turn.event);
          if (started === 'closed') return started;
          const fromLog = askLog(turn, LOG_POLL_MILLIS[started], signal);
          return await Promise.race([announced, fromLog, askTemporal(turn, signal)]);
        } finally {
          listeners.delete(id);
        }
      }),

    announce: (key, news) => listeners.get(idOf(key))?.(key, news),
  };
}
