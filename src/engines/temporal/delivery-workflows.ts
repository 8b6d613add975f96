import { type DeliveryKey, type Ending, workflowIdOf } from '../../domain/delivery.js';
import {
  CANCEL_SIGNAL,
  DELIVERY_WORKFLOW,
  type DeliveryInput,
  RETRY_NOW_SIGNAL,
  WAKE_SIGNAL,
} from '../../domain/delivery-workflow.js';
import { contentOf, type Event, type EventHeader, headerOf } from '../../domain/event.js';
import { searchAttributesOf } from './search-attributes.js';
import type { Started, WorkflowCalls, WorkflowStatus } from './workflow-calls.js';

/** Enough to tell whose workflow it was. */
export interface ClosedDelivery {
  readonly subscriptionId: string | undefined;
  readonly expirationDate: string | undefined;
  /** Undefined if it was terminated. */
  readonly ending: Ending | undefined;
}

/** Starting a delivery's workflow twice does no harm: the second call finds the first. */
export interface DeliveryWorkflows {
  /** A later round counts on from `attemptCount`, and reads its payload from the log. */
  start(key: DeliveryKey, event: Event | EventHeader, attemptCount: number): Promise<Started>;
  /** Only for a workflow that has closed. Undefined if Temporal has forgotten it since. */
  closed(key: DeliveryKey): Promise<ClosedDelivery | undefined>;
  status(key: DeliveryKey): Promise<WorkflowStatus>;
  cancel(key: DeliveryKey): Promise<void>;
  retryNow(key: DeliveryKey): Promise<void>;
  wake(key: DeliveryKey): Promise<void>;
}

function beginningOf(key: DeliveryKey, event: Event | EventHeader, attemptCount: number): Partial<DeliveryInput> {
  if (key.round === 0 && 'payload' in event) {
    return { content: Object.assign(contentOf(event), { encrypted: event.encrypted, traceparent: event.traceparent }) };
  }
  const deadline = Date.parse(event.expirationDate);
  return { progress: { attemptCount, firstFailures: {}, deadline, deadlineReason: 'expired' } };
}

export function createDeliveryWorkflows(calls: WorkflowCalls): DeliveryWorkflows {
  return {
    start(key, event, attemptCount) {
      const workflowId = workflowIdOf(key);
      const input: DeliveryInput = {
        format: 1,
        key,
        event: headerOf(event),
        workflowUrl: calls.urlOf(workflowId),
        ...beginningOf(key, event, attemptCount),
      };
      return calls.start(DELIVERY_WORKFLOW, {
        workflowId,
        args: [input],
        typedSearchAttributes: searchAttributesOf(input),
        staticSummary: `${event.eventTypeCode} to ${key.subscriptionCode}`,
      });
    },

    async closed(key) {
      const found = await calls.closed(workflowIdOf(key));
      if (!found) return undefined;
      const [input, result] = [found.input as Partial<DeliveryInput> | undefined, found.result as Ending | undefined];
      const ending = result && { state: result.state, reason: result.reason, attemptCount: result.attemptCount };
      return {
        subscriptionId: input?.key?.subscriptionId,
        expirationDate: input?.event?.expirationDate,
        ending: ending && { ...ending, cancelledBy: result?.cancelledBy },
      };
    },

    status: (key) => calls.status(workflowIdOf(key)),
    cancel: (key) => calls.signal(workflowIdOf(key), CANCEL_SIGNAL),
    retryNow: (key) => calls.signal(workflowIdOf(key), RETRY_NOW_SIGNAL),
    wake: (key) => calls.signal(workflowIdOf(key), WAKE_SIGNAL),
  };
}
