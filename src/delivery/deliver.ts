import type { Catalog } from '../catalog/cache.js';
import type { Matcher } from '../catalog/matching.js';
import type { DeliveryKey } from '../domain/delivery.js';
import type { AttemptResult } from '../domain/delivery-workflow.js';
import type { Event } from '../domain/event.js';
import { type RetryContext, scoped, sleep } from '../platform/tasks.js';
import type { MakeAttempt, QueueTurn } from './attempt.js';
import type { GiveUp } from './dead-letter.js';
import type { DeliveryLog } from './delivery-log.js';
import type { RetryCalendar } from './limits/retry-calendar.js';
import type { WorkflowBudget } from './limits/workflow-budget.js';
import type { DeliveryStatus, StatusWatcher } from './status.js';
import type { RunWorkflow } from './workflow-runner.js';

/** Under `auto`, a workflow that has not begun its first attempt by then is not waited for. */
const WORKFLOW_GRACE_MILLIS = 1_000;
/** An answer to an offer is announced. This is for an announcement that was lost, and for a pause or the expiry. */
const OFFER_POLL_MILLIS = 1_024;

/** Under `auto`, a delivery gets no workflow if this many wait behind it. */
export const BACKLOG_SIZE = 8;

export interface DeliverDependencies {
  readonly catalog: Catalog;
  readonly deliveryLog: DeliveryLog;
  readonly match: Matcher;
  readonly attempt: MakeAttempt;
  readonly giveUp: GiveUp;
  readonly runWorkflow: RunWorkflow;
  readonly watcher: StatusWatcher;
  readonly workflowBudget: WorkflowBudget;
  readonly retryCalendar: RetryCalendar;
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
export type Deliver = (turn: Turn) => Promise<'ended' | 'postponed'>;

export function createDeliver(dependencies: DeliverDependencies): Deliver {
  const { catalog, deliveryLog, match, attempt, giveUp, runWorkflow, watcher, workflowBudget } = dependencies;

  async function attemptHere({ key, status, event }: Turn, turn?: QueueTurn): Promise<AttemptResult> {
    const number = status.attemptCount + 1;
    return attempt({ key, number, event: await event(), cancelRequested: false, hasWorkflow: false, turn });
  }

  /** Makes the first attempt without a workflow. For a pull subscription that lasts until a consumer has answered. */
  async function firstAttempt(turn: Turn): Promise<AttemptResult> {
    const { key, queue, context } = turn;
    if (catalog.byId('subscription', key.subscriptionId)?.fields.type !== 'pull') return attemptHere(turn, queue);
    const watch = watcher.watch(key, context.signal);
    try {
      for (;;) {
        const result = await attemptHere(turn);
        if (result.kind !== 'offered') return result;
        await watch.next(OFFER_POLL_MILLIS);
      }
    } finally {
      watch.close();
    }
  }

  async function withWorkflow(turn: Turn, signal = turn.context.signal): Promise<'ended'> {
    // Else a crash could have earlier events sent again beside this one's retries.
    await turn.queue?.earlierLogged();
    await runWorkflow(turn, signal);
    return 'ended';
  }

  /** The time of the call is the subscriber's, and not Temporal's. */
  async function noteDelay(key: DeliveryKey, millis: number): Promise<void> {
    const attempt = await deliveryLog.lastAttempt(key).catch(() => undefined);
    const isPull = catalog.byId('subscription', key.subscriptionId)?.fields.type === 'pull';
    if (attempt?.number === 1 && !isPull) workflowBudget.noteDelay(millis - attempt.durationInMillis);
  }

  /** The lease of the call keeps this process and a workflow that begins late from both making it. */
  function withWorkflowIfPrompt(turn: Turn): Promise<'ended'> {
    return scoped(turn.context.signal, async (signal) => {
      await turn.queue?.earlierLogged();
      const began = performance.now();
      const running = withWorkflow(turn, signal);
      const isDone = await Promise.race([running, sleep(WORKFLOW_GRACE_MILLIS, signal)]).catch(() => undefined);
      if (isDone) {
        void noteDelay(turn.key, performance.now() - began);
        return isDone;
      }
      signal.throwIfAborted();
      if ((await deliveryLog.status(turn.key))?.started) return running;
      workflowBudget.noteDown();
      return (await attemptHere(turn)).kind === 'ended' ? 'ended' : running;
    });
  }

  async function withoutWorkflow(turn: Turn): Promise<'ended' | 'postponed'> {
    const { key, queue, context } = turn;
    const result = await firstAttempt(turn);
    if (result.kind === 'ended') return 'ended';
    if (result.kind === 'held' && result.missingKeyId === undefined && queue) return 'postponed';
    const event = result.kind === 'undeliverable' && queue && (await turn.event());
    if (event) {
      queue.onDeadLetter(giveUp.fromQueue({ key, reason: result.reason }, event, context));
      return 'ended';
    }
    turn.onRetrying?.();
    return afterFailure(turn);
  }

  async function afterFailure(turn: Turn): Promise<'ended'> {
    const { key, context } = turn;
    if (!dependencies.retryCalendar.hasAnswered(key.subscriptionId))
      await workflowBudget.paceFailing(key, context.signal);
    return withWorkflow(turn);
  }

  /** An event that does not match leaves no delivery. */
  async function isSkipped({ key, event: load }: Turn): Promise<boolean> {
    const [subscription, event] = [catalog.byId('subscription', key.subscriptionId), await load()];
    if (!subscription || !event || match(subscription, event).verdict !== 'no') return false;
    await deliveryLog.drop(key);
    return true;
  }

  return async (turn) => {
    const { key, status } = turn;
    if (status.started) return withWorkflow(turn);
    if (status.isUndecided && turn.queue && (await isSkipped(turn))) return 'ended';
    const mode = catalog.byId('subscription', key.subscriptionId)?.fields.workflowMode;
    if (mode === 'always') return withWorkflow(turn);
    return mode === 'auto' && !turn.hasBacklog && workflowBudget.take()
      ? withWorkflowIfPrompt(turn)
      : withoutWorkflow(turn);
  };
}
