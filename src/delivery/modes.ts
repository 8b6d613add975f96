import type { Catalog } from '../catalog/cache.js';
import type { WorkflowKey } from '../domain/delivery.js';
import type { WorkflowAttemptResult } from '../domain/delivery-workflow.js';
import { type RetryContext, scoped, sleep } from '../platform/tasks.js';
import type { RetryCalendar } from './limits/retry-calendar.js';
import type { WorkflowBudget } from './limits/workflow-budget.js';
import type { StatusWatcher } from './status.js';

/** Under `auto`, a workflow that has not begun its first attempt by then is not waited for. */
const WORKFLOW_GRACE_MILLIS = 1_000;
/** An answer to an offer is announced. This is for an announcement that was lost, and for a pause or the expiry. */
const OFFER_POLL_MILLIS = 1_024;
/** For a watch that waits only for announcements. */
const NO_POLL_MILLIS = 2 ** 30;

/** Under `auto`, a delivery gets no workflow if this many wait behind it. The same goes for batches. */
export const BACKLOG_SIZE = 8;

export interface ModeDependencies {
  readonly catalog: Catalog;
  readonly watcher: StatusWatcher;
  readonly workflowBudget: WorkflowBudget;
  readonly retryCalendar: RetryCalendar;
}

/** `postponed`: deliveries may still be open, and their queue is to read them again. */
export type TurnResult = 'ended' | 'postponed';

/** A delivery or a batch whose turn has come. */
export interface Work {
  readonly key: WorkflowKey;
  readonly context: RetryContext;
  /** It has a workflow already. */
  readonly started: boolean;
  /** So many wait behind it that they would be waiting for Temporal. */
  readonly hasBacklog: boolean;
  /** It is a queue's, and not a replay's. */
  readonly isQueued: boolean;
  /** Makes the first attempt in this process. `isAlone`: no workflow can be making it too. */
  attempt(options: { readonly isAlone: boolean }): Promise<WorkflowAttemptResult>;
  /** What comes of that attempt. Undefined if a workflow has to go on from it. */
  conclude(result: WorkflowAttemptResult): Promise<TurnResult | undefined> | TurnResult | undefined;
  /** Resolves once a workflow may start. */
  beforeWorkflow(): Promise<unknown> | undefined;
  runWorkflow(signal: AbortSignal): Promise<TurnResult>;
  /** Asks the log whether its workflow has begun an attempt. */
  hasStarted(): Promise<boolean>;
  /** How long the subscriber took. Undefined unless its first call was its last. */
  callMillis(): Promise<number | undefined>;
  /** The first attempt is over and the work is not. It may be called again. */
  onRetrying?(): void;
}

/** Takes work from its turn to its end, with or without a workflow, as its subscription's `workflowMode` says. */
export function createFollowMode(dependencies: ModeDependencies): (work: Work) => Promise<TurnResult> {
  const { catalog, watcher, workflowBudget, retryCalendar } = dependencies;
  const fieldsOf = ({ key }: Work) => catalog.byId('subscription', key.subscriptionId)?.fields;
  const customerIdOf = ({ key }: Work) => catalog.byId('subscription', key.subscriptionId)?.customerId ?? null;

  /** For a pull subscription, the first attempt lasts until a consumer has answered. */
  async function untilAnswered(work: Work): Promise<WorkflowAttemptResult> {
    const watch = watcher.watch(work.key, work.context.signal);
    try {
      for (;;) {
        const result = await work.attempt({ isAlone: false });
        if (result.kind !== 'offered') return result;
        await watch.next(OFFER_POLL_MILLIS);
      }
    } finally {
      watch.close();
    }
  }

  async function withWorkflow(work: Work, signal = work.context.signal): Promise<TurnResult> {
    await work.beforeWorkflow();
    return work.runWorkflow(signal);
  }

  /** The time of the call is the subscriber's, and not Temporal's. */
  async function noteDelay(work: Work, millis: number): Promise<void> {
    const callMillis = await work.callMillis().catch(() => undefined);
    if (callMillis !== undefined && fieldsOf(work)?.type !== 'pull') workflowBudget.noteDelay(millis - callMillis);
  }

  /** The lease of the call keeps this process and a workflow that begins late from both making it. */
  function withWorkflowIfPrompt(work: Work): Promise<TurnResult> {
    return scoped(work.context.signal, async (signal) => {
      await work.beforeWorkflow();
      const began = performance.now();
      const running = withWorkflow(work, signal);
      const done = await Promise.race([running, sleep(WORKFLOW_GRACE_MILLIS, signal)]).catch(() => undefined);
      if (done) {
        void noteDelay(work, performance.now() - began);
        return done;
      }
      signal.throwIfAborted();
      if (await work.hasStarted()) return running;
      workflowBudget.noteDown();
      const result = await work.attempt({ isAlone: false });
      return (result.kind === 'ended' && (await work.conclude(result))) || running;
    });
  }

  /** A customer's line may take minutes. A change of its subscription, a retry or a cancel ends the wait. */
  function untilPaced(work: Work): Promise<unknown> {
    const { key, context } = work;
    const subscriber = { customerId: customerIdOf(work), hasAnswered: retryCalendar.hasAnswered(key.subscriptionId) };
    if (subscriber.customerId === null) return workflowBudget.paceRetrying(key, subscriber, context.signal);
    return scoped(context.signal, async (signal) => {
      const watch = watcher.watch(key, signal);
      try {
        return await Promise.race([workflowBudget.paceRetrying(key, subscriber, signal), watch.next(NO_POLL_MILLIS)]);
      } finally {
        watch.close();
      }
    });
  }

  async function withoutWorkflow(work: Work): Promise<TurnResult> {
    const fields = fieldsOf(work);
    const result = await (fields?.type === 'pull' ? untilAnswered(work) : work.attempt({ isAlone: true }));
    const concluded = await work.conclude(result);
    if (concluded) return concluded;
    work.onRetrying?.();
    // A subscription that was changed during the call may have been repaired.
    if (!fieldsOf(work)?.pausedReason && fieldsOf(work) === fields) await untilPaced(work);
    // A rule has paused it, perhaps for good. Its queue starts the workflow after the resume, and until then it costs nothing.
    if (work.isQueued && fieldsOf(work)?.pausedReason) return 'postponed';
    return withWorkflow(work);
  }

  return (work) => {
    const mode = fieldsOf(work)?.workflowMode;
    if (work.started || mode === 'always') return withWorkflow(work);
    return mode === 'auto' && !work.hasBacklog && workflowBudget.take(customerIdOf(work))
      ? withWorkflowIfPrompt(work)
      : withoutWorkflow(work);
  };
}
