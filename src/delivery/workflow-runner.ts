import pLimit from 'p-limit';
import { type DeliveryKey, hasEnded } from '../domain/delivery.js';
import type { Event } from '../domain/event.js';
import type { DeliveryWorkflows } from '../engines/temporal/delivery-workflows.js';
import { scoped, sleep } from '../platform/tasks.js';
import { withExpiry } from './attempt.js';
import type { DeliveryLog } from './delivery-log.js';
import type { StatusWatcher, Watch } from './status.js';
import { type DeliveryStatus, isOver } from './status.js';

/** How soon the log is first read. That is not soon if this process's worker has the workflow, and will tell. */
const SHORTEST_POLL_MILLIS = { anywhere: 16, here: 512, closed: 16 };
const TEMPORAL_POLL_MILLIS = 1_000;
/** Between two questions to Temporal, about whichever delivery. */
const TEMPORAL_PAUSE_MILLIS = 100;

export interface WorkflowRun {
  readonly key: DeliveryKey;
  /** As it was before the attempts that the workflow is to know of. */
  readonly status: DeliveryStatus;
  /** It is asked for when needed, so that a delivery that waits for days holds no payload. Undefined if the log lacks it. */
  event(): Promise<Event | undefined>;
  /** The first attempt is over and the delivery is not. It may be called again. */
  onRetrying?(): void;
}

/**
 * Starts a delivery's workflow, or finds it, and resolves once the delivery has ended. This is the one way to learn
 * that: a workflow writes its end to the log, and Temporal is only asked, in turn, whether one has closed without doing
 * so. Temporal allows a namespace 1,200 waits for a result, so none is used.
 */
export type RunWorkflow = (run: WorkflowRun, signal: AbortSignal) => Promise<void>;

export interface WorkflowRunnerDependencies {
  readonly deliveryLog: DeliveryLog;
  readonly workflows: DeliveryWorkflows;
  readonly watcher: StatusWatcher;
}

export function createWorkflowRunner({ deliveryLog, workflows, watcher }: WorkflowRunnerDependencies): RunWorkflow {
  const inTurn = pLimit(1);

  async function untilLogged(run: WorkflowRun, watch: Watch, shortestMillis: number): Promise<'ended' | 'changed'> {
    for (;;) {
      const news = await watch.next(shortestMillis);
      if (news === 'ended') return news;
      const status = news ? undefined : await deliveryLog.status(run.key);
      if (!news && (status?.round !== run.key.round || isOver(status))) return 'changed';
      if (news || (status?.started && !status.calling)) run.onRetrying?.();
    }
  }

  async function untilClosed(key: DeliveryKey, signal: AbortSignal): Promise<'changed'> {
    for (;;) {
      await sleep(TEMPORAL_POLL_MILLIS, signal);
      const [status] = await inTurn(() => {
        signal.throwIfAborted();
        return Promise.all([workflows.status(key), sleep(TEMPORAL_PAUSE_MILLIS)]);
      });
      if (status !== 'running') return 'changed';
    }
  }

  /**
   * The workflow of this id has closed, and the delivery is open. It was terminated, or Postgres has been restored, or
   * the id is that of another delivery: of an earlier subscription with this code, or of a round that the log has lost.
   */
  async function takeResult(key: DeliveryKey, expirationDate: string): Promise<void> {
    const closed = await workflows.closed(key);
    if (!closed) return;
    const isOwn = closed.subscriptionId === key.subscriptionId && closed.expirationDate === expirationDate;
    if (!isOwn || closed.ending?.cancelledBy?.cause === 'eventMissing') return deliveryLog.nextRound(key);
    await deliveryLog.markStarted(key);
    await deliveryLog.end(
      key,
      closed.ending ?? { state: 'cancelled', reason: null, cancelledBy: { cause: 'terminate' } },
    );
  }

  async function start({ key, status, event: load }: WorkflowRun): Promise<keyof typeof SHORTEST_POLL_MILLIS> {
    const stored = await load();
    if (!stored) {
      await deliveryLog.end(key, { state: 'cancelled', reason: null, cancelledBy: { cause: 'eventMissing' } });
      // Without the signal, a workflow that is running ends at its next attempt.
      await workflows.cancel(key).catch(() => {});
      return 'closed';
    }
    const event = withExpiry(stored, status);
    const started = await workflows.start(key, event, status.attemptCount);
    if (started === 'closed') await takeResult(key, event.expirationDate);
    return started;
  }

  function runRound(run: WorkflowRun, outer: AbortSignal): Promise<'ended' | 'changed'> {
    return scoped(outer, async (signal) => {
      // An eager workflow may have ended before its start has been answered.
      const watch = watcher.watch(run.key, signal);
      try {
        const started = hasEnded(run.status.state) ? 'closed' : await start(run);
        const logged = untilLogged(run, watch, SHORTEST_POLL_MILLIS[started]);
        return await Promise.race([logged, untilClosed(run.key, signal)]);
      } finally {
        watch.close();
      }
    });
  }

  return async (first, signal) => {
    for (let run = first; (await runRound(run, signal)) === 'changed'; ) {
      const status = await deliveryLog.status(run.key);
      if (!status || isOver(status)) return;
      // An operator who opens a delivery again takes it out of the queue, and its next round runs beside the others.
      if (status.round !== run.key.round && first.status.isQueued && !status.isQueued) return;
      run = { ...run, status, key: { ...run.key, round: status.round } };
    }
  };
}
