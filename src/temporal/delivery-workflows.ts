import {
  ApplicationFailure,
  type Client,
  WorkflowExecutionAlreadyStartedError,
  WorkflowFailedError,
  WorkflowNotFoundError,
} from '@temporalio/client';
import { DEAD_REASONS, type DeliveryKey, workflowIdOf } from '../domain/delivery.js';
import { CANCEL_SIGNAL, DELIVERY_WORKFLOW, type DeliveryInput } from '../domain/delivery-workflow.js';
import { type Event, headerOf } from '../domain/event.js';
import { type Temporal, temporalDown } from './connection.js';
import { searchAttributesOf } from './search-attributes.js';

const START_TIMEOUT_MILLIS = 10_000;
const SIGNAL_TIMEOUT_MILLIS = 3_000;

/** `broken off`: by Terminate, so the workflow could not write its end to the log. */
export type WorkflowEnd = 'logged' | 'broken off';

export interface DeliveryWorkflows {
  /**
   * Starts the delivery's workflow unless it exists, and waits for its end. A rejection is no outcome: the workflow
   * may be running, and the next call attaches to it.
   */
  run(key: DeliveryKey, event: Event, signal: AbortSignal): Promise<WorkflowEnd>;
  /** A workflow that has closed needs no signal, so that is no error. */
  cancel(workflowId: string): Promise<void>;
  urlOf(workflowId: string): string | null;
}

/** `workerClient` shares the connection of a worker in this process, which then gets the first task with the answer. */
export function createDeliveryWorkflows(temporal: Temporal, workerClient?: Client): DeliveryWorkflows {
  const { client, settings } = temporal;

  function urlOf(workflowId: string): string | null {
    if (settings.uiUrl === undefined) return null;
    const path = ['namespaces', settings.namespace, 'workflows', workflowId].map(encodeURIComponent).join('/');
    return `${settings.uiUrl.replace(/\/+$/, '')}/${path}`;
  }

  async function start(workflowId: string, input: DeliveryInput): Promise<void> {
    const starter = workerClient ?? client;
    try {
      await starter.withDeadline(Date.now() + START_TIMEOUT_MILLIS, () =>
        starter.workflow.start(DELIVERY_WORKFLOW, {
          workflowId,
          taskQueue: settings.taskQueue,
          args: [input],
          // The fence: a message that comes again finds its workflow open or closed, and starts no second one.
          workflowIdReusePolicy: 'REJECT_DUPLICATE',
          workflowIdConflictPolicy: 'USE_EXISTING',
          requestEagerStart: workerClient !== undefined,
          typedSearchAttributes: searchAttributesOf(input),
          staticSummary: `${input.event.eventTypeCode} to ${input.key.subscriptionCode}`,
        }),
      );
    } catch (error) {
      if (!(error instanceof WorkflowExecutionAlreadyStartedError)) throw temporalDown(error);
    }
  }

  return {
    urlOf,

    async run(key, event, signal) {
      const workflowId = workflowIdOf(key);
      const workflowUrl = urlOf(workflowId);
      await start(workflowId, { format: 1, key, event: headerOf(event), payload: event.payload, workflowUrl });
      signal.throwIfAborted();
      try {
        await client.withAbortSignal(signal, () => client.workflow.result(workflowId));
        return 'logged';
      } catch (error) {
        if (!(error instanceof WorkflowFailedError)) throw temporalDown(error);
        const { cause } = error;
        const isDeadLetter = cause instanceof ApplicationFailure && DEAD_REASONS.some((each) => each === cause.type);
        return isDeadLetter ? 'logged' : 'broken off';
      }
    },

    async cancel(workflowId) {
      try {
        await client.withDeadline(Date.now() + SIGNAL_TIMEOUT_MILLIS, () =>
          client.workflow.getHandle(workflowId).signal(CANCEL_SIGNAL),
        );
      } catch (error) {
        if (!(error instanceof WorkflowNotFoundError)) throw temporalDown(error);
      }
    },
  };
}
