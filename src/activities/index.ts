import { heartbeat } from '@temporalio/activity';
import { type AttemptDependencies, createAttempt } from '../delivery/attempt.js';
import { createDeadLetter, type DeadLetterDependencies, type DeadLetterRequest } from '../delivery/dead-letter.js';
import { createAdvanceReplay, type ReplayDependencies } from '../delivery/repair/replay-runner.js';
import type { Announce, DeliveryKey, Ending } from '../domain/delivery.js';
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

/** Lets Temporal tell a slow subscriber from a worker that has died. */
function withHeartbeat<Request, Result>(
  activity: (request: Request) => Promise<Result>,
): (request: Request) => Promise<Result> {
  return (request) => {
    const timer = setInterval(heartbeat, HEARTBEAT_MILLIS);
    return activity(request).finally(() => clearInterval(timer));
  };
}

export function createActivities(
  dependencies: AttemptDependencies & DeadLetterDependencies & ReplayDependencies & { readonly announce: Announce },
): Activities {
  const { deliveryLog, announce } = dependencies;
  const attempt = withHeartbeat(createAttempt(dependencies));
  const deadLetter = withHeartbeat(createDeadLetter(dependencies));
  return {
    async attempt(request) {
      const result = await attempt(request);
      announce(request.key, result.kind === 'ended' ? 'ended' : 'retrying');
      return result;
    },
    recordRetry: deliveryLog.recordRetry,
    async recordCancel(key) {
      const ending = await deliveryLog.end(key, 'cancelled', null);
      announce(key, 'ended');
      return ending;
    },
    async deadLetter(request) {
      const ending = await deadLetter(request);
      if (ending) announce(request.key, 'ended');
      return ending;
    },
    advanceReplay: withHeartbeat(createAdvanceReplay(dependencies)),
    stopReplay: dependencies.replays.stop,
  };
}
