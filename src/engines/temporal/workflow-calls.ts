import {
  ApplicationFailure,
  type Client,
  defaultPayloadConverter,
  isGrpcServiceError,
  WorkflowExecutionAlreadyStartedError,
  WorkflowFailedError,
  WorkflowNotFoundError,
  type WorkflowStartOptions,
} from '@temporalio/client';
import { type Temporal, temporalDown } from './connection.js';

const START_TIMEOUT_MILLIS = 10_000;
const CALL_TIMEOUT_MILLIS = 3_000;
const GRPC_NOT_FOUND = 5;

export type WorkflowStatus = 'missing' | 'running' | 'closed';
/** `here`: the worker of this process has got its first task. */
export type Started = 'here' | 'anywhere' | 'closed';
type StartOptions = Pick<WorkflowStartOptions, 'workflowId' | 'args' | 'typedSearchAttributes' | 'staticSummary'>;

export interface ClosedWorkflow {
  readonly input: unknown;
  /** What it returned, or gave as the detail of its failure. Undefined if it was terminated. */
  readonly result: unknown;
}

/** The few things that Postrider asks of any workflow. Whatever goes wrong is an `EngineDownError`. */
export interface WorkflowCalls {
  /** Does nothing if a workflow of this id is running or has closed. */
  start(type: string, options: StartOptions): Promise<Started>;
  /** What a closed workflow was given, and how it ended. Undefined if there is none. */
  closed(workflowId: string): Promise<ClosedWorkflow | undefined>;
  /** A workflow that has closed needs no signal, so that is no error. */
  signal(workflowId: string, name: string): Promise<void>;
  status(workflowId: string): Promise<WorkflowStatus>;
  urlOf(workflowId: string): string | null;
  /** Given the client of a worker in this process, that worker gets a workflow's first task with the start's answer. */
  startEagerlyOn(workerClient: Client | undefined): void;
}

export function createWorkflowCalls({ client, settings, within }: Temporal): WorkflowCalls {
  let workerClient: Client | undefined;

  /** Undefined if there is no such workflow. */
  async function briefly<T>(call: () => Promise<T>): Promise<T | undefined> {
    try {
      return await within(CALL_TIMEOUT_MILLIS, call);
    } catch (error) {
      if (error instanceof WorkflowNotFoundError) return undefined;
      throw temporalDown(error);
    }
  }

  return {
    async start(type, options) {
      const starter = workerClient ?? client;
      const inTime = <T>(call: () => Promise<T>): Promise<T> =>
        starter === client
          ? within(START_TIMEOUT_MILLIS, call)
          : starter.withDeadline(Date.now() + START_TIMEOUT_MILLIS, call);
      try {
        const { eagerlyStarted } = await inTime(() =>
          starter.workflow.start(type, {
            ...options,
            taskQueue: settings.taskQueue,
            // The fence: whoever starts it again finds it open or closed, and starts no second one.
            workflowIdReusePolicy: 'REJECT_DUPLICATE',
            workflowIdConflictPolicy: 'USE_EXISTING',
            requestEagerStart: starter !== client,
          }),
        );
        return eagerlyStarted ? 'here' : 'anywhere';
      } catch (error) {
        if (error instanceof WorkflowExecutionAlreadyStartedError) return 'closed';
        throw temporalDown(error);
      }
    },

    closed: (workflowId) =>
      briefly(async () => {
        const request = { namespace: settings.namespace, execution: { workflowId }, maximumPageSize: 1 };
        const { history } = await client.workflowService
          .getWorkflowExecutionHistory(request)
          .catch((error: unknown) => {
            const isMissing = isGrpcServiceError(error) && error.code === GRPC_NOT_FOUND;
            throw isMissing ? new WorkflowNotFoundError(error.details, workflowId, undefined) : error;
          });
        const [payload] = history?.events?.[0]?.workflowExecutionStartedEventAttributes?.input?.payloads ?? [];
        const result: unknown = await client.workflow.result(workflowId).catch((error: unknown) => {
          if (!(error instanceof WorkflowFailedError)) throw error;
          return error.cause instanceof ApplicationFailure ? error.cause.details?.[0] : undefined;
        });
        return { input: payload && defaultPayloadConverter.fromPayload(payload), result };
      }),

    signal: (workflowId, name) => briefly(() => client.workflow.getHandle(workflowId).signal(name)),

    async status(workflowId) {
      const name = (await briefly(() => client.workflow.getHandle(workflowId).describe()))?.status.name;
      if (name === undefined) return 'missing';
      return ['RUNNING', 'CONTINUED_AS_NEW', 'PAUSED'].includes(name) ? 'running' : 'closed';
    },

    urlOf(workflowId) {
      if (settings.uiUrl === undefined) return null;
      const path = ['namespaces', settings.namespace, 'workflows', workflowId].map(encodeURIComponent).join('/');
      return `${settings.uiUrl.replace(/\/+$/, '')}/${path}`;
    },

    startEagerlyOn(given) {
      workerClient = given;
    },
  };
}
