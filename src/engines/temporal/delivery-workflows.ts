import { type BatchEnding, countOfEvents } from '../../domain/batch.js';
import { type BatchKey, type DeliveryKey, type Ending, type WorkflowKey, workflowIdOf } from '../../domain/delivery.js';
import {
  BATCH_WORKFLOW,
  type BatchInput,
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
  startBatch(key: BatchKey, content: Pick<BatchInput, 'eventCount' | 'expirationDate'>): Promise<Started>;
  /** As `closed`. It has no ending if it was terminated. */
  closedBatch(key: BatchKey): Promise<{ readonly ending: BatchEnding | undefined } | undefined>;
  status(key: WorkflowKey): Promise<WorkflowStatus>;
  cancel(key: WorkflowKey): Promise<void>;
  retryNow(key: WorkflowKey): Promise<void>;
  wake(key: WorkflowKey): Promise<void>;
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

    startBatch(key, { eventCount, expirationDate }) {
      const workflowId = workflowIdOf(key);
      const input: BatchInput = { format: 1, key, eventCount, expirationDate, workflowUrl: calls.urlOf(workflowId) };
      return calls.start(BATCH_WORKFLOW, {
        workflowId,
        args: [input],
        typedSearchAttributes: searchAttributesOf(input),
        staticSummary: `${countOfEvents(eventCount)} to ${key.subscriptionCode}`,
      });
    },

    async closedBatch(key) {
      const found = await calls.closed(workflowIdOf(key));
      return found && { ending: found.result as BatchEnding | undefined };
    },

    status: (key) => calls.status(workflowIdOf(key)),
    cancel: (key) => calls.signal(workflowIdOf(key), CANCEL_SIGNAL),
    retryNow: (key) => calls.signal(workflowIdOf(key), RETRY_NOW_SIGNAL),
    wake: (key) => calls.signal(workflowIdOf(key), WAKE_SIGNAL),
  };
}
