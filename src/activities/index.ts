import { heartbeat } from '@temporalio/activity';
import type { MakeAttempt } from '../delivery/attempt.js';
import type { AttemptBatch } from '../delivery/batch/attempt.js';
import type { BatchLog } from '../delivery/batch/batch-log.js';
import type { GiveUpBatch } from '../delivery/batch/dead-letters.js';
import type { Preloads } from '../delivery/batch/preloads.js';
import type { GiveUp } from '../delivery/dead-letter.js';
import type { DeliveryLog } from '../delivery/delivery-log.js';
import { createAdvanceReplay, type ReplayDependencies } from '../delivery/repair/replay-runner.js';
import type { StatusWatcher } from '../delivery/status.js';
import { isBatchKey, type WorkflowKey } from '../domain/delivery.js';
import type {
  AttemptRequest,
  DeadLetterRequest,
  Retry,
  WorkflowAttemptResult,
  WorkflowEnding,
} from '../domain/delivery-workflow.js';
import type { ReplayKey, ReplayProgress } from '../domain/replay.js';
import { sleep } from '../platform/tasks.js';

const HEARTBEAT_MILLIS = 3_000;
/**
 * Closing a workflow takes as much CPU as starting one. While the next batch of a strict queue is ready, the closing of
 * the last is put off for about as long as that start takes, and so falls into the time that the subscriber needs.
 */
const GIVE_WAY_MILLIS = 25;
const BY_SIGNAL = { state: 'cancelled', reason: null, cancelledBy: { cause: 'signal' } } as const;

/** Each may run more than once for the same request, on any worker, and the result is the same. */
export interface Activities {
  attempt(request: AttemptRequest<WorkflowKey>): Promise<WorkflowAttemptResult>;
  recordRetry(retry: Retry<WorkflowKey>): Promise<void>;
  recordCancel(key: WorkflowKey): Promise<WorkflowEnding>;
  deadLetter(request: DeadLetterRequest<WorkflowKey>): Promise<WorkflowEnding | null>;
  advanceReplay(key: ReplayKey): Promise<ReplayProgress>;
  stopReplay(key: ReplayKey): Promise<ReplayProgress>;
}

export interface ActivityDependencies extends ReplayDependencies {
  readonly attempt: MakeAttempt;
  readonly giveUp: GiveUp;
  readonly deliveryLog: DeliveryLog;
  readonly attemptBatch: AttemptBatch;
  readonly giveUpBatch: GiveUpBatch;
  readonly batchLog: BatchLog;
  readonly preloads: Preloads;
  readonly watcher: StatusWatcher;
}

/** Lets Temporal tell a slow subscriber from a worker that has died. */
function withHeartbeat<Request, Result>(
  activity: (request: Request) => Promise<Result>,
): (request: Request) => Promise<Result> {
  return (request) => {
    const timer = setInterval(heartbeat, HEARTBEAT_MILLIS);
    return activity(request).finally(() => clearInterval(timer));
  };
}

export function createActivities(dependencies: ActivityDependencies): Activities {
  const { attempt, giveUp, deliveryLog, attemptBatch, giveUpBatch, batchLog, watcher } = dependencies;

  /**
   * A workflow that found no delivery in the log has ended none: the router may be about to add it. And a batch that was
   * not delivered may leave deliveries open. So in both cases the queue is sent to the log.
   */
  function announced<Result extends WorkflowEnding | null>(key: WorkflowKey, ending: Result): Result {
    const isInDoubt = isBatchKey(key) ? ending?.state !== 'delivered' : ending?.cancelledBy?.cause === 'eventMissing';
    watcher.announce(key, isInDoubt ? undefined : ending ? 'ended' : 'open');
    return ending;
  }

  return {
    attempt: withHeartbeat(async ({ key, ...rest }: AttemptRequest<WorkflowKey>) => {
      const result = await (isBatchKey(key)
        ? attemptBatch({ key, hasWorkflow: true, ...rest })
        : attempt({ key, hasWorkflow: true, ...rest }));
      const isFollowed = isBatchKey(key) && dependencies.preloads.hasAny(key.subscriptionId);
      const ending = announced(key, result.kind === 'ended' ? result.ending : null);
      if (isFollowed && ending?.state === 'delivered') await sleep(GIVE_WAY_MILLIS);
      return result;
    }),
    recordRetry: ({ key, ...plan }) =>
      isBatchKey(key) ? batchLog.recordRetry({ key, ...plan }) : deliveryLog.recordRetry({ key, ...plan }),
    recordCancel: async (key) =>
      announced(key, await (isBatchKey(key) ? batchLog.end(key, BY_SIGNAL) : deliveryLog.end(key, BY_SIGNAL))),
    deadLetter: withHeartbeat(async ({ key, ...rest }: DeadLetterRequest<WorkflowKey>) =>
      announced(key, await (isBatchKey(key) ? giveUpBatch({ key, ...rest }) : giveUp.fromWorkflow({ key, ...rest }))),
    ),
    advanceReplay: withHeartbeat(createAdvanceReplay(dependencies)),
    stopReplay: dependencies.replays.stop,
  };
}
