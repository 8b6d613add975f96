import { CANCEL_SIGNAL } from '../../domain/delivery-workflow.js';
import { REPLAY_WORKFLOW, type ReplayInput, type ReplayKey, replayWorkflowId } from '../../domain/replay.js';
import type { WorkflowCalls, WorkflowStatus } from './workflow-calls.js';

export interface ReplayWorkflows {
  start(key: ReplayKey): Promise<void>;
  status(key: ReplayKey): Promise<WorkflowStatus>;
  cancel(key: ReplayKey): Promise<void>;
}

export function createReplayWorkflows(calls: WorkflowCalls): ReplayWorkflows {
  return {
    start: async (key) => {
      const input: ReplayInput = { format: 1, key };
      await calls.start(REPLAY_WORKFLOW, { workflowId: replayWorkflowId(key), args: [input] });
    },
    status: (key) => calls.status(replayWorkflowId(key)),
    cancel: (key) => calls.signal(replayWorkflowId(key), CANCEL_SIGNAL),
  };
}
