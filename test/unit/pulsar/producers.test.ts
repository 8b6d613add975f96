import { expect, test } from 'vitest';
import { createProducers, MAX_PENDING_SENDS } from '../../../src/pulsar/producers.js';

const message = (bytes: number) => ({ data: Buffer.alloc(bytes), properties: {} });

test.each([
  ['messages', MAX_PENDING_SENDS, message(1)],
  ['bytes', 65, message(1024 * 1024)],
])('sends are refused while too many %s wait for a receipt, and taken again afterwards', async (_, count, sent) => {
  let confirm = () => {};
  const receipt = new Promise<void>((resolve) => {
    confirm = resolve;
  });
  const producers = createProducers(async () => ({
    isConnected: () => true,
    send: () => receipt,
    close: async () => {},
  }));
  const waiting = Array.from({ length: count }, () => producers.send('topic', sent));
  await expect(producers.send('topic', sent)).rejects.toThrow('too many messages are waiting');
  confirm();
  await Promise.all(waiting);
  await expect(producers.send('topic', sent)).resolves.toBeUndefined();
});
