import { readdirSync, readFileSync } from 'node:fs';
import { gunzipSync } from 'node:zlib';
import { DefaultLogger, Runtime, Worker } from '@temporalio/worker';
import { expect, test } from 'vitest';
import { WORKFLOW_BUNDLE } from '../../src/engines/temporal/worker.js';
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
