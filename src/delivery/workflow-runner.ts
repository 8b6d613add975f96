import { type DeliveryKey, hasEnded } from '../domain/delivery.js';
import type { Event } from '../domain/event.js';
import type { DeliveryWorkflows } from '../engines/temporal/delivery-workflows.js';
import type { Started } from '../engines/temporal/workflow-calls.js';
import type { DeliveryLog } from './delivery-log.js';
import { withExpiry } from './facts.js';
import { type DeliveryStatus, isOver } from './status.js';
import type { WatchWorkflow } from './workflow-watch.js';

export interface WorkflowRun {
  readonly key: DeliveryKey;
  /** As it was before the attempts that the workflow is to know of. */
  readonly status: DeliveryStatus;
  /** It is asked for when needed, so that a delivery that waits for days holds no payload. Undefined if the log lacks it. */
  event(): Promise<Event | undefined>;
  /** The first attempt is over and the delivery is not. It may be called again. */
  onRetrying?(): void;
}

/** Starts a delivery's workflow, or finds it, and resolves once the delivery has ended. */
export type RunWorkflow = (run: WorkflowRun, signal: AbortSignal) => Promise<void>;

export interface WorkflowRunnerDependencies {
  readonly deliveryLog: DeliveryLog;
  readonly workflows: DeliveryWorkflows;
  readonly watchWorkflow: WatchWorkflow;
}

export function createWorkflowRunner({
  deliveryLog,
  workflows,
  watchWorkflow,
}: WorkflowRunnerDependencies): RunWorkflow {
  async function look(key: DeliveryKey): Promise<'changed' | 'failing' | undefined> {
    const status = await deliveryLog.status(key);
    if (status?.round !== key.round || isOver(status)) return 'changed';
    return status.started && !status.calling ? 'failing' : undefined;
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

  async function start({ key, status, event: load }: WorkflowRun): Promise<Started> {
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

  function runRound(run: WorkflowRun, signal: AbortSignal): Promise<'ended' | 'changed'> {
    const { key, status, onRetrying } = run;
    const begin = async (): Promise<Started> => (hasEnded(status.state) ? 'closed' : start(run));
    return watchWorkflow({ key, onRetrying, start: begin, look: () => look(key) }, signal);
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
