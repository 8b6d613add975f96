import { type Namespace, namespacePath } from '../../domain/namespace.js';
import { createPacer } from '../../platform/pacer.js';
import { sleep } from '../../platform/tasks.js';
import { DEFAULT_CUSTOMER_RETRIES_PER_SECOND, perLine } from './customer-share.js';

// A workflow costs some 30 ms of CPU, in Temporal and here together. That is 30 times what a delivery without one does.

/** The workflows that a process starts for `auto`. While more are asked for, it starts fewer, to leave CPU for the rest. */
const AUTO = { perSecond: 20, perSecondInFlood: 4, burst: 20 };
const FLOOD_MILLIS = 1_000;
/** A workflow adds about 30 ms to a delivery while Temporal has room. One slow workflow alone does not lift the mean above the limit. */
const DELAY_MILLIS = { limit: 100, mostCounted: 250, weight: 0.3 };
/** For so long `auto` starts none, after slow workflows, and after a workflow that did not begin at all. */
const REST_MILLIS = { slow: 3_000, down: 10_000 };
/** The workflows that a process starts in one namespace, for subscribers that have not answered lately. */
const FAILING = { perSecond: 10, burst: 21 };
/** One customer's share of the workflows for `auto`, and of those for retries. It waits in its own line first. */
const CUSTOMER = { perSecond: 1, burst: 5 };

/** How many workflows this process may start where it has the choice. */
export interface WorkflowBudget {
  /** Whether a delivery of `workflowMode: auto` gets a workflow. */
  take(customerId?: string | null): boolean;
  /** How much longer than its call a delivery with a workflow has taken. */
  noteDelay(millis: number): void;
  /** A workflow has not begun in time. Temporal hangs or is down, or no worker is running. */
  noteDown(): void;
  /** Resolves when the workflow may start that follows a failed attempt. `hasAnswered`: the subscriber has, lately. */
  paceRetrying(
    at: Namespace,
    subscriber: { readonly customerId: string | null; readonly hasAnswered: boolean },
    signal: AbortSignal,
  ): Promise<void>;
}

export function createWorkflowBudget(
  now: () => number = Date.now,
  customerRetriesPerSecond = DEFAULT_CUSTOMER_RETRIES_PER_SECOND,
): WorkflowBudget {
  const failing = createPacer(FAILING, now);
  const ofAllCustomers = createPacer({ ...FAILING, perSecond: perLine(customerRetriesPerSecond) }, now);
  const [autoOfCustomers, retryingOfCustomers] = [createPacer(CUSTOMER, now), createPacer(CUSTOMER, now)];
  let left = AUTO.burst;
  let filledAt = now();
  let refusedAt = -Infinity;
  let restingUntil = 0;
  let meanDelay = 0;

  return {
    take(customerId) {
      const time = now();
      const perSecond = time - refusedAt < FLOOD_MILLIS ? AUTO.perSecondInFlood : AUTO.perSecond;
      left = Math.min(AUTO.burst, left + (Math.max(0, time - filledAt) * perSecond) / 1000);
      filledAt = time;
      if (time < restingUntil) return false;
      if (left < 1) {
        refusedAt = time;
        return false;
      }
      if (customerId && autoOfCustomers.tryToTake(customerId) > 0) return false;
      left--;
      return true;
    },

    noteDelay(millis) {
      const { limit, mostCounted, weight } = DELAY_MILLIS;
      meanDelay += weight * (Math.min(millis, mostCounted) - meanDelay);
      if (meanDelay <= limit) return;
      restingUntil = Math.max(restingUntil, now() + REST_MILLIS.slow);
      // So that the first workflow after the rest decides, either way.
      meanDelay = limit;
    },

    noteDown() {
      restingUntil = now() + REST_MILLIS.down;
    },

    async paceRetrying(at, { customerId, hasAnswered }, signal) {
      const ownWait = customerId === null ? 0 : retryingOfCustomers.book(customerId);
      if (ownWait > 0) await sleep(ownWait, signal);
      const line = customerId === null ? (hasAnswered ? undefined : failing) : ofAllCustomers;
      const wait = line?.book(namespacePath(at)) ?? 0;
      if (wait === 0) return;
      // While workflows that are needed stand in line, there is no room for those that are not.
      restingUntil = Math.max(restingUntil, now() + wait + REST_MILLIS.slow);
      await sleep(wait, signal);
    },
  };
}
