import { type Namespace, namespacePath } from '../../domain/namespace.js';
import { sleep } from '../../platform/tasks.js';

// A workflow costs some 30 ms of CPU, in Temporal and here together. That is 30 times what a delivery without one does.

/** The workflows that a process starts for `auto`. While more are asked for, it starts fewer, to leave CPU for the rest. */
const AUTO = { perSecond: 20, perSecondInFlood: 4, burst: 20 };
const FLOOD_MILLIS = 1_000;
/** A start takes about 15 ms while Temporal has room. One slow start alone does not lift the mean above the limit. */
const START_MILLIS = { limit: 60, mostCounted: 150, weight: 0.3 };
/** For so long `auto` starts none, after slow starts, and after a workflow that did not begin at all. */
const REST_MILLIS = { slow: 3_000, down: 10_000 };
/** The workflows that a process starts in one namespace, for subscribers that have not answered lately. */
const FAILING = { perSecond: 10, burst: 20 };

/** How many workflows this process may start where it has the choice. */
export interface WorkflowBudget {
  /** Whether a delivery of `workflowMode: auto` gets a workflow. */
  take(): boolean;
  /** How long Temporal has taken to start a workflow, of whichever mode. */
  noteStart(millis: number): void;
  /** A workflow has not begun in time. Temporal hangs or is down, or no worker is running. */
  noteDown(): void;
  /** Resolves when the workflow of a failing subscriber may start. */
  paceFailing(at: Namespace, signal: AbortSignal): Promise<void>;
}

export function createWorkflowBudget(now: () => number = Date.now): WorkflowBudget {
  const nextFailing = new Map<string, number>();
  let left = AUTO.burst;
  let filledAt = now();
  let refusedAt = -Infinity;
  let restingUntil = 0;
  let meanStartMillis = 0;

  return {
    take() {
      const time = now();
      const perSecond = time - refusedAt < FLOOD_MILLIS ? AUTO.perSecondInFlood : AUTO.perSecond;
      left = Math.min(AUTO.burst, left + (Math.max(0, time - filledAt) * perSecond) / 1000);
      filledAt = time;
      if (time < restingUntil) return false;
      if (left < 1) {
        refusedAt = time;
        return false;
      }
      left--;
      return true;
    },

    noteStart(millis) {
      const { limit, mostCounted, weight } = START_MILLIS;
      meanStartMillis += weight * (Math.min(millis, mostCounted) - meanStartMillis);
      if (meanStartMillis <= limit) return;
      restingUntil = Math.max(restingUntil, now() + REST_MILLIS.slow);
      // So that the first start after the rest decides, either way.
      meanStartMillis = limit;
    },

    noteDown() {
      restingUntil = now() + REST_MILLIS.down;
    },

    async paceFailing(at, signal) {
      const gap = 1000 / FAILING.perSecond;
      const due = Math.max(nextFailing.get(namespacePath(at)) ?? 0, now() - FAILING.burst * gap);
      nextFailing.set(namespacePath(at), due + gap);
      if (due > now()) await sleep(due - now(), signal);
    },
  };
}
