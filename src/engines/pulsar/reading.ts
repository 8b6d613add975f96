import type { Entry, Stream } from '../../domain/catalog.js';
import type { RetryContext } from '../../platform/tasks.js';
import type { Consumer, ReceivedMessage } from './transport.js';

export interface Reading {
  /** What owns the Pulsar subscription. */
  readonly owner: Entry | Stream;
  readonly topic: string;
  readonly subscription: string;
  readonly prefetch: number;
  readonly acknowledgesInOrder?: true;
  /** Runs before each try to subscribe. */
  prepare?(): Promise<void>;
  /** Runs until the consumer is lost. */
  read(consumer: Consumer): Promise<never>;
}

/** Takes an Exclusive subscription as soon as it is free, and takes it again after any fault. */
export type KeepReading = (reading: Reading, retryContext: RetryContext) => Promise<never>;

/** What is read ahead of whoever takes the chunks, beside what the transport fetches. */
const CHUNK = { messages: 500, bytes: 1_000_000 };

/** Gives all the messages that have come since the last chunk was taken, in order. It rejects when the consumer ends. */
export async function* inChunks(consumer: Consumer): AsyncGenerator<ReceivedMessage[], never> {
  let chunk: ReceivedMessage[] = [];
  let bytes = 0;
  let failure: { readonly error: unknown } | undefined;
  let onMessage = (): void => {};
  let onRoom = (): void => {};

  async function fill(): Promise<never> {
    for (;;) {
      const message = await consumer.receive();
      bytes += message.data.length;
      const isFull = chunk.push(message) >= CHUNK.messages || bytes >= CHUNK.bytes;
      onMessage();
      if (!isFull) continue;
      await new Promise<void>((resolve) => {
        onRoom = resolve;
      });
    }
  }
  fill().catch((error: unknown) => {
    failure = { error };
    onMessage();
  });

  for (;;) {
    if (chunk.length === 0 && !failure) {
      await new Promise<void>((resolve) => {
        onMessage = resolve;
      });
      // The transport may have more in hand, which `fill` gets before the next tick.
      await new Promise((resolve) => process.nextTick(resolve));
    }
    if (failure) throw failure.error;
    const taken = chunk;
    [chunk, bytes] = [[], 0];
    onRoom();
    yield taken;
  }
}
