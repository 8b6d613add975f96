import { ApplicationFailure } from '@temporalio/client';
import { DEAD_REASONS, type DeliveryKey, type Reopened, workflowIdOf } from '../../domain/delivery.js';
import {
  CANCEL_SIGNAL,
  DELIVERY_WORKFLOW,
  type DeliveryInput,
  RETRY_NOW_SIGNAL,
  WAKE_SIGNAL,
} from '../../domain/delivery-workflow.js';
import { contentOf, type Event, headerOf } from '../../domain/event.js';
import { searchAttributesOf } from './search-attributes.js';
import type { Started, WorkflowCalls, WorkflowStatus } from './workflow-calls.js';

/** `broken off`: by Terminate, so the workflow could not write its end to the log. */
export type WorkflowEnd = 'logged' | 'broken off';

/** Starting a delivery's workflow twice does no harm: the second call finds the first. */
export interface DeliveryWorkflows {
  start(key: DeliveryKey, event: Event): Promise<Started>;
  startAgain(reopened: Reopened): Promise<void>;
  /** Waits for the end. A rejection is no outcome: the workflow may live on. */
  end(key: DeliveryKey, signal: AbortSignal): Promise<WorkflowEnd>;
  status(key: DeliveryKey): Promise<WorkflowStatus>;
  cancel(key: DeliveryKey): Promise<void>;
  retryNow(key: DeliveryKey): Promise<void>;
  wake(key: DeliveryKey): Promise<void>;
}

export function createDeliveryWorkflows(calls: WorkflowCalls): DeliveryWorkflows {
  function start(given: Omit<DeliveryInput, 'format' | 'workflowUrl'>): Promise<Started> {
    const workflowId = workflowIdOf(given.key);
    const input: DeliveryInput = { format: 1, ...given, workflowUrl: calls.urlOf(workflowId) };
    return calls.start(DELIVERY_WORKFLOW, {
      workflowId,
      args: [input],
      typedSearchAttributes: searchAttributesOf(input),
      staticSummary: `${input.event.eventTypeCode} to ${input.key.subscriptionCode}`,
    });
  }

  async function end(key: DeliveryKey, signal: AbortSignal): Promise<WorkflowEnd> {
    const failure = await calls.end(workflowIdOf(key), signal);
    const cause = failure?.cause;
    const isDeadLetter = cause instanceof ApplicationFailure && DEAD_REASONS.some((reason) => reason === cause.type);
    return !failure || isDeadLetter ? 'logged' : 'broken off';
  }

  return {
    end,
    start: (key, event) => {
      const { encrypted, traceparent } = event;
      return start({
        key,
        event: headerOf(event),
        content: Object.assign(contentOf(event), { encrypted, traceparent }),
      });
    },
    startAgain: async ({ key, event, attemptCount }) => {
      const deadline = Date.parse(event.expirationDate);
      await start({ key, event, progress: { attemptCount, firstFailures: {}, deadline, deadlineReason: 'expired' } });
    },
    status: (key) => calls.status(workflowIdOf(key)),
    cancel: (key) => calls.signal(workflowIdOf(key), CANCEL_SIGNAL),
    retryNow: (key) => calls.signal(workflowIdOf(key), RETRY_NOW_SIGNAL),
    wake: (key) => calls.signal(workflowIdOf(key), WAKE_SIGNAL),
  };
}
