import type { Producer } from './producers.js';

/** How often a partitioned topic is asked for partitions that were added. It is the default of Pulsar's own clients. */
export const PARTITION_UPDATE_MILLIS = 60_000;

export interface Partitions {
  /** The names of the partitions, in order. A topic without any gives its own name. */
  list(): Promise<string[]>;
  open(name: string): Promise<Producer>;
}

/** The default of Java's producers, and so of the WebSocket API: `String.hashCode()` without its sign. */
function partitionOf(key: string, count: number): number {
  let hash = 0;
  for (let index = 0; index < key.length; index++) hash = (Math.imul(hash, 31) + key.charCodeAt(index)) | 0;
  return (hash & 0x7fffffff) % count;
}

const closeAll = async (producers: readonly Producer[]): Promise<void> =>
  void (await Promise.all(producers.map((producer) => producer.close())));

/**
 * Sends each message to the partition that Java's producers would choose, and those without a key to the first.
 * pulsar-client cannot be left to do that. Its `JavaStringHash` reads bytes where Java reads UTF-16, so the two agree on
 * ASCII alone. And when a producer with a `messageRouter` fails to open, it frees that function from the wrong thread.
 */
export async function openPartitionedProducer(topic: string, { list, open }: Partitions): Promise<Producer> {
  const producers: Producer[] = [];
  let isClosed = false;

  /** All of them or none, because the count decides where each key goes. */
  async function add(names: readonly string[]): Promise<void> {
    const results = await Promise.allSettled(names.slice(producers.length).map(open));
    const opened = results.flatMap((result) => (result.status === 'fulfilled' ? [result.value] : []));
    const failure = results.find((result) => result.status === 'rejected');
    if (failure || isClosed) await closeAll(opened);
    else producers.push(...opened);
    if (failure) throw failure.reason;
  }

  const names = await list();
  if (names[0] === topic) return open(topic);
  await add(names);
  // An update gives up within seconds, so two never overlap. One that fails is made up for by the next.
  const update = (): Promise<void> => list().then(add);
  const updates = setInterval(() => update().catch(() => {}), PARTITION_UPDATE_MILLIS);

  return {
    isConnected: () => producers.every((producer) => producer.isConnected()),
    send: (message) =>
      producers[partitionOf(message.key ?? '', producers.length)]?.send(message) ??
      Promise.reject(new Error('the topic has no partition')),
    close() {
      isClosed = true;
      clearInterval(updates);
      return closeAll(producers);
    },
  };
}
