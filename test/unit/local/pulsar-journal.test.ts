import { readdir, readFile, truncate, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { repairJournal } from '../../../src/engines/local/engines/pulsar-journal.js';
import { newFolder } from './support.js';

/** The message "kept!", as Pulsar 4.2.4 wrote it. */
const ENTRY = Buffer.from(
  '00000000000000060000000000000000ffffffffffffffff000000000000002ab9ced31e' +
    '0e011d0241e20000001b0a0e7374616e64616c6f6e652d302d34100018dfb4dce6aa3448056b65707421',
  'hex',
);
const int = (value) => Buffer.from(new Int32Array([value]).buffer).reverse();
const record = (entry) => Buffer.concat([int(entry.length), entry]);
const padding = (size) => Buffer.concat([int(-256), int(size - 8)], size);
const HEADER = Buffer.concat([Buffer.from('BKLG'), int(6)], 512);
const CONFIRMED = Buffer.concat([HEADER, record(ENTRY), padding(512 - 82)]);
const TORN = Buffer.concat([record(ENTRY).subarray(0, -3)], 82);
const NOTE = record(Buffer.concat([int(0), int(6), int(-1), int(-4096), Buffer.alloc(24, 1)]));

/** Gives the size of the newest journal file after a repair. It was laid out to 4,096 bytes. */
async function sizeAfterRepair(...records) {
  const folder = await newFolder();
  await writeFile(join(folder, 'ff.txn'), CONFIRMED);
  await writeFile(join(folder, '100.txn'), Buffer.concat([CONFIRMED, ...records], 4096));
  await repairJournal(folder);
  return (await readFile(join(folder, '100.txn'))).length;
}

test.each([
  ['padding', []],
  ['an entry that fills its block', [padding(512 - 82), record(ENTRY)]],
  ["a note of the bookie's that fills its block", [padding(512 - 44), NOTE]],
  ['a confirmed entry behind damage', [int(-5), record(ENTRY), padding(512 - 86)]],
])('a journal that ends in %s is left as it is', async (_, records) => {
  expect(await sizeAfterRepair(...records)).toBe(4096);
});

test.each([
  ['an entry', [], TORN],
  ['an entry that would have filled its block', [padding(512 - 82)], TORN],
  ['an entry that is longer than the file', [], Buffer.concat([int(9_000), ENTRY])],
  ['the mark of a padding', [record(ENTRY)], Buffer.from([255, 255])],
])('a journal that breaks off in %s is cut before it', async (_, whole, torn) => {
  expect(await sizeAfterRepair(...whole, torn)).toBe(Buffer.concat([CONFIRMED, ...whole]).length);
});

test.each([
  ['small files', 0, 2, ['1.txn', '2.txn']],
  ['a large backup from before the limit', 2 ** 27, 2, ['2.txn']],
  ['a large file that is still needed', 2 ** 27, 1, ['1.txn', '2.txn', 'lastMark']],
])('the mark is removed only where the replay is short: %s', async (_, size, markedId, left) => {
  const folder = await newFolder();
  for (const name of ['1.txn', '2.txn']) await writeFile(join(folder, name), '');
  await truncate(join(folder, '1.txn'), size);
  await writeFile(join(folder, 'lastMark'), Buffer.concat([int(0), int(markedId)], 16));
  await repairJournal(folder);
  expect((await readdir(folder)).sort()).toEqual(left);
});
