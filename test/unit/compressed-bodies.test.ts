import { Readable } from 'node:stream';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { brotliCompressSync, constants, deflateRawSync, deflateSync, gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { readText } from '../../src/api/body.js';

const LIMIT = { bytes: 100_000, fix: 'Send less.' };
const SPACES = Buffer.alloc(2_000_000, ' ');
const brotli = (data) => brotliCompressSync(data, { params: { [constants.BROTLI_PARAM_QUALITY]: 2 } });

function read(bytes, encoding, limit = LIMIT) {
  const request = Object.assign(Readable.from([bytes]), { headers: { 'content-encoding': encoding } });
  return readText(request, limit).catch((refusal) => refusal.kind);
}

test.each([
  ['br', brotli(SPACES)],
  ['gzip', gzipSync(SPACES)],
  [undefined, gzipSync(SPACES)],
  ['deflate', deflateSync(SPACES)],
  ['deflate', deflateRawSync(SPACES)],
])('the event loop turns while bodies in %s expand past the limit (%#)', async (encoding, bytes) => {
  const answers = [];
  const all = Array.from({ length: 20 }, async () => answers.push(await read(bytes, encoding)));
  await nextTurn();
  expect(answers.length).toBeLessThan(20);
  await Promise.all(all);
  expect(answers).toEqual(Array(20).fill('tooLarge'));
});

test('large bodies that fit are handed on one in each turn of the event loop', async () => {
  const bytes = gzipSync(SPACES.subarray(0, 300_000));
  const turns = [];
  let turn = 0;
  const all = Array.from({ length: 12 }, async () => {
    await read(bytes, 'gzip', { ...LIMIT, bytes: 300_000 });
    turns.push(turn);
  });
  for (; turns.length < all.length; turn++) await nextTurn();
  expect(new Set(turns).size).toBe(all.length);
});

test('only so many Brotli bodies wait for their turn, and they keep out no other body', async () => {
  const small = brotli('1');
  const crowd = Promise.all(Array.from({ length: 1_100 }, () => read(small, 'br')));
  expect(await Promise.all([read(gzipSync('2'), 'gzip'), read(Buffer.from('3'))])).toEqual(['2', '3']);
  expect(new Set(await crowd)).toEqual(new Set(['1', 'overloaded']));
  expect(await read(small, 'br')).toBe('1');
});
