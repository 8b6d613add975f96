import { afterEach, expect, test, vi } from 'vitest';
import {
  createProducers,
  MAX_HELD,
  MAX_PENDING_SENDS,
  NotSentError,
  SEND_TIMEOUT_MILLIS,
} from '../../../src/engines/pulsar/producers.js';

afterEach(() => vi.useRealTimers());

const message = (bytes = 1) => ({ data: Buffer.alloc(bytes), properties: {} });

/** Producers whose receipts the test gives. `fates` has what became of each send, by its place in the order. */
function scripted() {
  vi.useFakeTimers();
  const receipts = [];
  const fates = [];
  const close = vi.fn(async () => {});
  const send = () => new Promise((resolve, reject) => receipts.push({ resolve, reject }));
  const isConnected = vi.fn(() => true);
  const producers = createProducers(async () => ({ isConnected, send, close }));
  async function sendMany(count, sent = message()) {
    for (let left = count; left > 0; left--) {
      const index = fates.push('open') - 1;
      const fate = producers.send('topic', sent).then(
        () => 'stored',
        (error) => (error instanceof NotSentError ? 'not sent' : 'unknown'),
      );
      void fate.then((word) => fates.splice(index, 1, word));
    }
    await pass(0);
  }
  return { receipts, fates, close, isConnected, sendMany };
}

const pass = (millis) => vi.advanceTimersByTimeAsync(millis);

test('sends beyond the window wait their turn', async () => {
  const { receipts, fates, sendMany } = scripted();
  await sendMany(MAX_PENDING_SENDS + 2);
  expect(receipts).toHaveLength(MAX_PENDING_SENDS);
  receipts[0].resolve();
  await pass(0);
  expect([receipts.length, fates[0], fates[1]]).toEqual([MAX_PENDING_SENDS + 1, 'stored', 'open']);
});

test('after a failure nothing more is sent, and what has left gets its own receipt', async () => {
  const { receipts, fates, close, sendMany } = scripted();
  await sendMany(MAX_PENDING_SENDS + 1);
  receipts[0].reject(new Error('no'));
  await pass(0);
  await sendMany(1);
  expect(close).not.toHaveBeenCalled();
  for (const { resolve } of receipts) resolve();
  await pass(0);
  expect(fates).toEqual(['unknown', ...Array(MAX_PENDING_SENDS - 1).fill('stored'), 'not sent', 'not sent']);
  expect(close).toHaveBeenCalledOnce();
  await sendMany(1);
  expect(receipts).toHaveLength(MAX_PENDING_SENDS + 1);
});

test('a late receipt ends all sends and the producer, and leaves no timer', async () => {
  const { fates, close, sendMany } = scripted();
  await sendMany(MAX_PENDING_SENDS + 1);
  await pass(SEND_TIMEOUT_MILLIS);
  expect(fates).toEqual([...Array(MAX_PENDING_SENDS).fill('unknown'), 'not sent']);
  expect([close.mock.calls.length, vi.getTimerCount()]).toEqual([1, 0]);
});

test('a lost connection ends the producer before pulsar-client would repeat its sends, after 100 ms', async () => {
  const { fates, close, isConnected, sendMany } = scripted();
  await sendMany(2);
  isConnected.mockReturnValue(false);
  await pass(90);
  expect(fates).toEqual(['unknown', 'unknown']);
  expect(close).toHaveBeenCalledOnce();
});

test('when Pulsar is only slow, those that have waited too long are refused and the others go on', async () => {
  const { receipts, fates, close, sendMany } = scripted();
  await sendMany(MAX_PENDING_SENDS * 2 + 1);
  await pass(SEND_TIMEOUT_MILLIS / 2);
  for (const { resolve } of receipts) resolve();
  await pass(SEND_TIMEOUT_MILLIS / 2);
  expect(fates.slice(-2)).toEqual(['open', 'not sent']);
  expect(close).not.toHaveBeenCalled();
});

test.each([
  ['messages', MAX_HELD.messages, message(1)],
  ['bytes', MAX_HELD.bytes / 2 ** 20, message(2 ** 20)],
])('sends are refused while too many %s are held, and taken again afterwards', async (_, count, sent) => {
  const { receipts, fates, sendMany } = scripted();
  await sendMany(count + 1, sent);
  receipts[0].resolve();
  await pass(0);
  await sendMany(1, sent);
  expect(fates.slice(-3)).toEqual(['open', 'not sent', 'open']);
});
