import { readdirSync, readFileSync } from 'node:fs';
import { gunzipSync } from 'node:zlib';
import { DefaultLogger, Runtime, Worker } from '@temporalio/worker';
import { expect, test } from 'vitest';
import { NO_TIME_LIMIT, WORKFLOW_BUNDLE } from '../../src/engines/temporal/worker.js';
import { HISTORIES } from '../support/histories.js';

Runtime.install({ logger: new DefaultLogger('ERROR'), shutdownSignals: [] });
const options = { workflowBundle: { codePath: WORKFLOW_BUNDLE } };
const textOf = (file) => gunzipSync(readFileSync(`${HISTORIES}/${file}`)).toString();

// A failure here means that workflows which users have running would get stuck after an upgrade.
test('the recorded history of every path replays', async () => {
  const files = readdirSync(HISTORIES);
  const histories = files.map((file) => ({ workflowId: file, history: JSON.parse(textOf(file)) }));
  const errors = {};
  for await (const { workflowId, error } of Worker.runReplayHistories(options, histories)) errors[workflowId] = error;
  expect(errors).toStrictEqual(Object.fromEntries(files.map((file) => [file, undefined])));
  expect(files.length).toBeGreaterThanOrEqual(15);
});

test('a history of other steps does not', async () => {
  const history = JSON.parse(textOf('dead-at-deadline.json.gz').replace('"deadLetter"', '"somethingElse"'));
  await expect(Worker.runReplayHistory(options, history)).rejects.toThrow(/somethingElse/);
});

// This also fails if a later SDK no longer reads the option.
test('workflow code that stands still for over 5 s, as in a frozen process, goes on afterwards', async () => {
  const standStill = 'await undefined; Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 5_300);';
  const code = readFileSync(WORKFLOW_BUNDLE, 'utf8').replace('async function deliver(state) {', `$& ${standStill}`);
  const history = JSON.parse(textOf('delivered.json.gz'));
  const began = performance.now();
  // A replay is in debug mode by default, which has no time limit.
  await Worker.runReplayHistory({ workflowBundle: { code }, debugMode: false, ...NO_TIME_LIMIT }, history);
  expect(performance.now() - began, 'The workflow has not stood still').toBeGreaterThan(5_000);
});
