import type { BatchKey } from '../../domain/delivery.js';
import type { DeliveryWorkflows } from '../../engines/temporal/delivery-workflows.js';
import type { Started } from '../../engines/temporal/workflow-calls.js';
import type { RetryContext } from '../../platform/tasks.js';
import { createFollowMode, type ModeDependencies, type TurnResult } from '../modes.js';
import type { WatchWorkflow } from '../workflow-watch.js';
import type { AttemptBatch } from './attempt.js';
import type { BatchLog } from './batch-log.js';
import { type BatchStatus, expiryOf, isBatchOver, type Member } from './batch-status.js';

export interface DeliverBatchDependencies extends ModeDependencies {
  readonly batchLog: BatchLog;
  readonly attemptBatch: AttemptBatch;
  readonly workflows: DeliveryWorkflows;
  readonly watchWorkflow: WatchWorkflow;
}

/** A batch whose turn has come. */
export interface BatchTurn {
  readonly key: BatchKey;
  /** Its deliveries, if it has been formed this moment. */
  readonly fresh: readonly Member[] | undefined;
  readonly context: RetryContext;
  readonly hasBacklog: boolean;
  /** Its call has begun, or is about to. It may be called again. */
  onCalling(): void;
  /** The first attempt has failed. It may be called again. */
  onRetrying(): void;
}

/** Takes a batch from its turn to its end. It is `postponed` unless all of it is sure to have ended. */
export type DeliverBatch = (turn: BatchTurn) => Promise<TurnResult>;

export function createDeliverBatch(dependencies: DeliverBatchDependencies): DeliverBatch {
  const { catalog, batchLog, attemptBatch, workflows, watchWorkflow } = dependencies;
  const followMode = createFollowMode(dependencies);

  /** Deliveries may have left a pull subscription's batch, and still be open. */
  const afterDelivery = ({ subscriptionId }: BatchKey): TurnResult =>
    catalog.byId('subscription', subscriptionId)?.fields.type === 'pull' ? 'postponed' : 'ended';

  /** The workflow has closed, and the batch is open. It was terminated, or Postgres has been restored. */
  async function takeResult(key: BatchKey, openCount: number): Promise<void> {
    const closed = await workflows.closedBatch(key);
    if (!closed) return;
    await batchLog.markStarted(key);
    const { state = 'cancelled', reason = null, cancelledBy, eventCount = openCount } = closed.ending ?? {};
    // If its events did not all end in the same way, the result does not tell which did. They are then sent again.
    if (state === 'split' || eventCount !== openCount) await batchLog.split(key, (eventIds) => [[...eventIds]]);
    else await batchLog.end(key, { state, reason, cancelledBy: closed.ending ? cancelledBy : { cause: 'terminate' } });
  }

  async function start(key: BatchKey, members: readonly Member[]): Promise<Started> {
    if (members.length === 0) return 'closed';
    const expirationDate = new Date(expiryOf({ members })).toISOString();
    const started = await workflows.startBatch(key, { eventCount: members.length, expirationDate });
    if (started === 'closed') await takeResult(key, members.length);
    return started;
  }

  async function look(key: BatchKey): Promise<'changed' | 'failing' | undefined> {
    const status = await batchLog.status(key);
    if (!status || isBatchOver(status)) return 'changed';
    // One that is blocked, as by a missing key, must not keep its place among the first attempts.
    const isBlocked = status.started && !status.calling && !status.isOffered && status.receiptEnd === null;
    return (status.attemptCount > 0 || isBlocked) && !status.lastAttempt?.splits ? 'failing' : undefined;
  }

  async function runWorkflow({ key, onCalling, onRetrying }: BatchTurn, first: readonly Member[], signal: AbortSignal) {
    for (let members = first; ; ) {
      const watched = { key, onCalling, onRetrying, start: () => start(key, members), look: () => look(key) };
      if ((await watchWorkflow(watched, signal)) === 'ended') return afterDelivery(key);
      const batch = await batchLog.read(key);
      if (!batch || isBatchOver(batch)) return 'postponed';
      members = batch.members;
    }
  }

  return async (turn) => {
    const { key, context, hasBacklog, onRetrying } = turn;
    const known = turn.fresh ? undefined : await batchLog.read(key);
    if (!turn.fresh && (!known || isBatchOver(known))) return 'postponed';
    const members = turn.fresh ?? known?.members ?? [];
    const statusOf = (): Promise<BatchStatus | undefined> => batchLog.status(key);

    return followMode({
      ...{ key, context, hasBacklog, onRetrying, isQueued: true, started: known?.started === true },
      attempt() {
        turn.onCalling();
        return attemptBatch({ key, number: 1, cancelRequested: false, hasWorkflow: false });
      },
      conclude(result) {
        if (result.kind === 'ended') return result.ending.state === 'delivered' ? afterDelivery(key) : 'postponed';
        return result.kind === 'held' && result.missingKeyId === undefined ? 'postponed' : undefined;
      },
      beforeWorkflow: () => undefined,
      runWorkflow: (signal) => runWorkflow(turn, members, signal),
      hasStarted: async () => (await statusOf())?.started === true,
      async callMillis() {
        const last = (await statusOf())?.lastAttempt;
        return last?.number === 1 ? last.durationInMillis : undefined;
      },
    });
  };
}
