import { Client } from '@temporalio/client';
import { NativeConnection, Worker } from '@temporalio/worker';
import { packageFile } from '../../platform/package-files.js';
import { type RetryContext, withRetries } from '../../platform/tasks.js';
import { connectionOptionsOf, type TemporalSettings, temporalDown } from './connection.js';
import { installRuntime } from './runtime.js';

export const WORKFLOW_BUNDLE = packageFile('dist/workflow-bundle.js');

/** A call to a subscriber holds a slot, and a first attempt a workflow-task slot too. At the default, 40 would stall all. */
const SLOTS = 1_000;

const POLLERS = { type: 'autoscaling', minimum: 2, initial: 5, maximum: 50 } as const;

/**
 * The SDK stops workflow code that has run for 5 s by the clock, and so also when the process was frozen for that long.
 * Stopped in the middle of a promise's callback, Node aborts with "async hook stack has become corrupted". Our workflows
 * have no loop without a wait, so they get the longest time that the SDK takes. It reads this option, but does not publish it.
 */
export const NO_TIME_LIMIT: object = { isolateExecutionTimeout: 2 ** 32 - 1 };

export interface RunningWorker {
  /** On the worker's own connection, as an eager start needs. */
  readonly client: Client;
  /** Takes no new task, and resolves once those in hand have ended. */
  stop(): Promise<void>;
}

export interface WorkerOptions extends RetryContext {
  readonly settings: TemporalSettings;
  readonly activities: object;
  /** The worker has met an error that it cannot go on from. */
  onFailure(error: unknown): void;
}

export async function startWorker(options: WorkerOptions): Promise<RunningWorker> {
  const { namespace, taskQueue } = options.settings;
  installRuntime(options.logger);
  const connection = await withRetries('reach Temporal', options, () =>
    // Gzip costs more than it saves on requests this small.
    NativeConnection.connect({ ...connectionOptionsOf(options.settings), grpcCompression: { codec: 'none' } }).catch(
      (error: unknown) => {
        throw temporalDown(error);
      },
    ),
  );
  const worker = await withRetries('start the Temporal worker', options, () =>
    Worker.create({
      connection,
      namespace,
      taskQueue,
      activities: options.activities,
      workflowBundle: { codePath: WORKFLOW_BUNDLE },
      maxConcurrentWorkflowTaskExecutions: SLOTS,
      maxConcurrentLocalActivityExecutions: SLOTS,
      maxConcurrentActivityTaskExecutions: SLOTS,
      maxCachedWorkflows: SLOTS,
      // By default one poller asks for new workflows, so those that are not started eagerly would wait for each other.
      workflowTaskPollerBehavior: POLLERS,
      activityTaskPollerBehavior: POLLERS,
      // By default heartbeats are held back for most of their time-out, which leaves a busy process no slack.
      maxHeartbeatThrottleInterval: '3 seconds',
      // How long a workflow's next task waits for a worker that has died.
      stickyQueueScheduleToStartTimeout: '2 seconds',
      ...NO_TIME_LIMIT,
    }),
  );
  const running = worker.run().catch(options.onFailure);
  return {
    client: new Client({ connection, namespace }),
    stop: async () => {
      if (worker.getState() === 'RUNNING') worker.shutdown();
      await running;
      await connection.close();
    },
  };
}
