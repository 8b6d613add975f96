import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { openPartitionedProducer, PARTITION_UPDATE_MILLIS } from '../../../src/engines/pulsar/partitions.js';

beforeEach(() => void vi.useFakeTimers());
afterEach(() => void vi.useRealTimers());

/** Partitions named by their numbers. */
function topicOf(count) {
  const topic = { count, refused: undefined, opened: new Set(), sentTo: [] };
  const producer = openPartitionedProducer('topic', {
    list: async () => Array.from({ length: topic.count }, (_, number) => String(number)),
    async open(name) {
      if (name === topic.refused) throw new Error(`no ${name}`);
      topic.opened.add(name);
      return {
        isConnected: () => true,
        send: async () => void topic.sentTo.push(name),
        close: async () => void topic.opened.delete(name),
      };
    },
  });
  return Object.assign(topic, { producer });
}

test('partitions that were added are used once all of them have opened', async () => {
  const topic = topicOf(2);
  const producer = await topic.producer;
  // The hash of "c" is 99.
  const send = () => producer.send({ data: Buffer.alloc(0), properties: {}, key: 'c' });
  await send();
  Object.assign(topic, { count: 5, refused: '3' });
  await vi.advanceTimersByTimeAsync(PARTITION_UPDATE_MILLIS);
  await send();
  expect([...topic.opened]).toEqual(['0', '1']);
  topic.refused = undefined;
  await vi.advanceTimersByTimeAsync(PARTITION_UPDATE_MILLIS);
  await send();
  expect(topic.sentTo).toEqual(['1', '1', '4']);
  await producer.close();
  expect([topic.opened.size, vi.getTimerCount()]).toEqual([0, 0]);
});

test('a partition that does not open leaves none of the others open', async () => {
  const topic = Object.assign(topicOf(3), { refused: '1' });
  await expect(topic.producer).rejects.toThrow('no 1');
  expect([topic.opened.size, vi.getTimerCount()]).toEqual([0, 0]);
});
