import { heartbeat } from '@temporalio/activity';
import type { DeliveryKey, Ending } from '../domain/delivery.js';
import type { AttemptRequest, AttemptResult } from '../domain/delivery-workflow.js';
import { type AttemptDependencies, createAttempt } from './attempt.js';
import { createDeadLetter, type DeadLetterDependencies, type DeadLetterRequest } from './dead-letter.js';

const HEARTBEAT_MILLIS = 3_000;

/** Each may run more than once for the same request, on any worker, and the result is the same. */
export interface Activities {
  attempt(request: AttemptRequest): Promise<AttemptResult>;
  recordRetry(retry: { key: DeliveryKey; nextAttempt: number | null; deadline: number }): Promise<void>;
  recordCancel(key: DeliveryKey): Promise<Ending>;
  deadLetter(request: DeadLetterRequest): Promise<Ending>;
}

/** Lets Temporal tell a slow subscriber from a worker that has died. */
export function withHeartbeat<Request, Result>(
  activity: (request: Request) => Promise<Result>,
): (request: Request) => Promise<Result> {
  return (request) => {
    const timer = setInterval(heartbeat, HEARTBEAT_MILLIS);
    return activity(request).finally(() => clearInterval(timer));
  };
}

export function createActivities(dependencies: AttemptDependencies & DeadLetterDependencies): Activities {
  const { deliveryLog } = dependencies;
  return {
    attempt: withHeartbeat(createAttempt(dependencies)),
    recordRetry: ({ key, nextAttempt, deadline }) => deliveryLog.recordRetry(key, nextAttempt, deadline),
    recordCancel: (key) => deliveryLog.end(key, 'cancelled', null),
    deadLetter: withHeartbeat(createDeadLetter(dependencies)),
  };
}
