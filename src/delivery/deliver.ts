import type { Matcher } from '../catalog/matching.js';
import type { DeliveryKey } from '../domain/delivery.js';
import type { Event } from '../domain/event.js';
import type { RetryContext } from '../platform/tasks.js';
import type { MakeAttempt, QueueTurn } from './attempt.js';
import type { GiveUp } from './dead-letter.js';
import type { DeliveryLog } from './delivery-log.js';
import { withExpiry } from './facts.js';
import { createFollowMode, type ModeDependencies, type TurnResult, type Work } from './modes.js';
import type { DeliveryStatus } from './status.js';
import type { RunWorkflow } from './workflow-runner.js';

export interface DeliverDependencies extends ModeDependencies {
  readonly deliveryLog: DeliveryLog;
  readonly match: Matcher;
  readonly attempt: MakeAttempt;
  readonly giveUp: GiveUp;
  readonly runWorkflow: RunWorkflow;
}

/** A delivery whose turn has come, in a queue or in a replay. */
export interface Turn {
  readonly key: DeliveryKey;
  readonly status: DeliveryStatus;
  readonly context: RetryContext;
  /** So many wait behind it that they would be waiting for Temporal. */
  readonly hasBacklog: boolean;
  /** Undefined if the log lacks it. */
  event(): Promise<Event | undefined>;
  /** The first attempt is over and the delivery is not. It may be called again. */
  onRetrying?(): void;
  readonly queue?: QueueTurn & {
    /** Resolves once the log has the ends of the deliveries before it. */
    earlierLogged(): Promise<unknown>;
    /** Like `onLogging`, for a delivery that made no call. */
    onDeadLetter(logged: Promise<void>): void;
  };
}

/**
 * Takes a delivery from its turn to its end, as its subscription's `workflowMode` says. `postponed`: nothing was done,
 * because of a pause or a limit, and its queue is to read it again. After a fault it may be called again.
 */
export type Deliver = (turn: Turn) => Promise<TurnResult>;

export function createDeliver(dependencies: DeliverDependencies): Deliver {
  const { catalog, deliveryLog, match, attempt, giveUp, runWorkflow } = dependencies;
  const followMode = createFollowMode(dependencies);

  /** An event that does not match leaves no delivery. */
  async function isSkipped({ key, event: load }: Turn): Promise<boolean> {
    const [subscription, event] = [catalog.byId('subscription', key.subscriptionId), await load()];
    if (!subscription || !event || match(subscription, event).verdict !== 'no') return false;
    await deliveryLog.drop(key);
    return true;
  }

  function workOf(turn: Turn): Work {
    const { key, context, hasBacklog, queue } = turn;
    let { status } = turn;

    /** The time to live of an event from the past begins now. A call that succeeds at once needs no record of that. */
    async function beginTimeToLive(): Promise<void> {
      if (status.isPast) status = { ...status, isPast: false, expiry: await deliveryLog.beginTimeToLive(key) };
    }

    return {
      key,
      context,
      hasBacklog,
      isQueued: queue !== undefined,
      started: status.started,
      onRetrying: turn.onRetrying,
      async attempt({ isAlone }) {
        if (!isAlone) await beginTimeToLive();
        const [number, event] = [status.attemptCount + 1, await turn.event()];
        return attempt({
          key,
          number,
          event,
          cancelRequested: false,
          hasWorkflow: false,
          turn: isAlone ? queue : undefined,
        });
      },
      async conclude(result) {
        if (result.kind === 'ended') return 'ended';
        if (result.kind === 'held' && result.missingKeyId === undefined && queue) return 'postponed';
        const event = result.kind === 'undeliverable' && queue && (await turn.event());
        if (!event) return undefined;
        queue.onDeadLetter(giveUp.fromQueue({ key, reason: result.reason }, withExpiry(event, status), context));
        return 'ended';
      },
      // Else a crash could have earlier events sent again beside this one's retries.
      beforeWorkflow: () => queue?.earlierLogged(),
      async runWorkflow(signal) {
        await beginTimeToLive();
        await runWorkflow({ key, status, event: turn.event, onRetrying: turn.onRetrying }, signal);
        return 'ended';
      },
      hasStarted: async () => (await deliveryLog.status(key))?.started === true,
      async callMillis() {
        const last = await deliveryLog.lastAttempt(key);
        return last?.number === 1 ? last.durationInMillis : undefined;
      },
    };
  }

  return async (turn) => {
    const { status } = turn;
    if (!status.started && status.isUndecided && turn.queue && (await isSkipped(turn))) return 'ended';
    return followMode(workOf(turn));
  };
}
