import { Context } from '@temporalio/activity';
import { TestWorkflowEnvironment } from '@temporalio/testing';
import { DefaultLogger, Runtime, Worker } from '@temporalio/worker';
import { expect, test } from 'vitest';
import { timeSkippingServerPath } from '../../src/engines/local/stack.js';
import { WORKFLOW_BUNDLE } from '../../src/engines/temporal/worker.js';

const TEN_DAYS = 864_000_000;

test('ten days of retries end at the deadline, with a small history', { timeout: 400_000 }, async ({
  onTestFinished,
}) => {
  Runtime.install({ logger: new DefaultLogger('ERROR'), shutdownSignals: [] });
  const executable = { type: 'existing-path', path: await timeSkippingServerPath(console.log) };
  const temporal = await TestWorkflowEnvironment.createTimeSkipping({ server: { executable } });
  onTestFinished(() => temporal.teardown());

  // The real activities read the wall clock, which does not skip. These report a subscriber that is never there.
  const now = () => Context.current().info.currentAttemptScheduledTimestampMs;
  const runs = new Set();
  const attemptTimes = [];
  let deadAt = 0;
  const activities = {
    async attempt({ number }) {
      runs.add(Context.current().info.workflowExecution.runId);
      attemptTimes.push(now());
      const failure = { number, startTime: now(), endTime: now(), errorClass: 'connection', error: 'refused' };
      return { kind: 'failed', failure: { ...failure, notBefore: null, classTimeToLiveInSeconds: TEN_DAYS / 1000 } };
    },
    async recordRetry() {},
    async deadLetter({ reason }) {
      deadAt = now();
      return { state: 'dead', reason, attemptCount: attemptTimes.length };
    },
  };
  const taskQueue = 'ten-days';
  const workflowBundle = { codePath: WORKFLOW_BUNDLE };
  const worker = await Worker.create({ connection: temporal.nativeConnection, taskQueue, activities, workflowBundle });

  const expirationDate = new Date(Date.now() + 2 * TEN_DAYS).toISOString();
  const input = { format: 1, key: {}, event: { expirationDate }, content: { payload: '{}' }, workflowUrl: null };
  const options = { taskQueue, workflowId: 'ten-days', args: [input], workflowExecutionTimeout: '30 days' };
  const result = worker.runUntil(temporal.client.workflow.execute('deliverEvent', options));
  await expect(result).rejects.toMatchObject({ cause: { type: 'connection' } });

  const deadline = attemptTimes[0] + TEN_DAYS;
  expect(deadAt).toBeGreaterThanOrEqual(deadline);
  expect(deadAt).toBeLessThan(deadline + 30_000);
  // One every 4 to 5 minutes.
  expect(attemptTimes.length).toBeGreaterThan(2_880);
  expect(attemptTimes.length).toBeLessThan(3_620);
  for (const runId of runs) {
    const { events } = await temporal.client.workflow.getHandle('ten-days', runId).fetchHistory();
    expect(events.length).toBeLessThan(1_300);
  }
});
