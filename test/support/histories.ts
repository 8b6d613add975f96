import { existsSync, writeFileSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import { historyToJSON } from '@temporalio/common/proto-utils';
import { packageFile } from '../../src/platform/package-files.js';

export const HISTORIES = packageFile('test/workflows/histories');

/** What names the machine that ran the workflow. A replay reads none of it. */
const MACHINE_FIELDS = new Set(['identity', 'stackTrace', 'taskQueue', 'workerVersion', 'binaryChecksum']);

/**
 * With RECORD_HISTORIES=1, keeps the workflow's history for the replay test. One that is there is never overwritten:
 * it stands for workflows that users still have running.
 */
export async function keepHistory(name, handle) {
  const file = `${HISTORIES}/${name}.json.gz`;
  if (!process.env.RECORD_HISTORIES || existsSync(file)) return;
  const history = JSON.parse(historyToJSON(await handle.fetchHistory()));
  const scrub = (key, value) =>
    key === 'taskQueue' ? { name: 'postrider' } : MACHINE_FIELDS.has(key) ? undefined : value;
  writeFileSync(file, gzipSync(JSON.stringify(history, scrub)));
}

/** Every payload of a history as text, beside the rest, to search it. */
export async function historyText(handle) {
  const decode = (_, value) => (value?.type === 'Buffer' ? Buffer.from(value.data).toString() : value);
  const { events } = await handle.fetchHistory();
  return JSON.stringify(
    events.map((event) => event.constructor.toObject(event)),
    decode,
  );
}
