import { heartbeat } from '@temporalio/activity';
import type { MakeAttempt } from '../delivery/attempt.js';
import type { DeadLetterRequest, GiveUp } from '../delivery/dead-letter.js';
import type { DeliveryLog } from '../delivery/delivery-log.js';
import { createAdvanceReplay, type ReplayDependencies } from '../delivery/repair/replay-runner.js';
import type { StatusWatcher } from '../delivery/status.js';
import type { DeliveryKey, Ending } from '../domain/delivery.js';
import type { AttemptRequest, AttemptResult, Retry } from '../domain/delivery-workflow.js';
import type { ReplayKey, ReplayProgress } from '../domain/replay.js';

const HEARTBEAT_MILLIS = 3_000;

/** Each may run more than once for the same request, on any worker, and the result is the same. */
export interface Activities {
  attempt(request: AttemptRequest): Promise<AttemptResult>;
  recordRetry(retry: Retry): Promise<void>;
  recordCancel(key: DeliveryKey): Promise<Ending>;
  deadLetter(request: DeadLetterRequest): Promise<Ending | null>;
  advanceReplay(key: ReplayKey): Promise<ReplayProgress>;
  stopReplay(key: ReplayKey): Promise<ReplayProgress>;
}

export interface ActivityDependencies extends ReplayDependencies {
  readonly attempt: MakeAttempt;
  readonly giveUp: GiveUp;
  readonly deliveryLog: DeliveryLog;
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
  const { attempt, giveUp, deliveryLog, watcher } = dependencies;

  /** A workflow that found no delivery in the log has ended none: the router may be about to add it. */
  function announced<Result extends Ending | null>(key: DeliveryKey, ending: Result): Result {
    if (ending?.cancelledBy?.cause === 'eventMissing') watcher.wake(key.subscriptionId);
    else watcher.announce(key, ending ? 'ended' : 'open');
    return ending;
  }

  return {
    attempt: withHeartbeat(async (request: AttemptRequest) => {
      const result = await attempt({ hasWorkflow: true, ...request });
      announced(request.key, result.kind === 'ended' ? result.ending : null);
      return result;
    }),
    recordRetry: deliveryLog.recordRetry,
    recordCancel: async (key) =>
      announced(
        key,
        await deliveryLog.end(key, { state: 'cancelled', reason: null, cancelledBy: { cause: 'signal' } }),
      ),
    deadLetter: withHeartbeat(async (request: DeadLetterRequest) =>
      announced(request.key, await giveUp.fromWorkflow(request)),
    ),
    advanceReplay: withHeartbeat(createAdvanceReplay(dependencies)),
    stopReplay: dependencies.replays.stop,
  };
}
