import { EngineDownError, messageOf } from '../domain/errors.js';
import type { Message } from './transport.js';

export const SEND_TIMEOUT_MILLIS = 5_000;
/** For each topic. It is also the default of Pulsar's own clients. */
export const MAX_PENDING_SENDS = 1_000;
/** For all topics together, so that a frozen Pulsar cannot fill our memory. */
const MAX_PENDING_BYTES = 64 * 1024 * 1024;
/** pulsar-client keeps a send waiting while it reconnects, and tells of a lost connection only when asked. */
export const CONNECTION_POLL_MILLIS = 500;

/** One connection to one topic. It is never repaired: after a failure another takes its place. */
export interface Producer {
  isConnected(): boolean;
  send(message: Message): Promise<void>;
  /** Drops whatever has not been sent yet. Never rejects. */
  close(): Promise<void>;
}

export interface Producers {
  send(topic: string, message: Message): Promise<void>;
  release(topic: string): Promise<void>;
  close(): Promise<void>;
}

interface Slot {
  readonly opening: Promise<Producer>;
  producer?: Producer;
  /** The `reject` of each send that waits for its receipt. */
  readonly pending: Set<(error: Error) => void>;
}

/**
 * Keeps one producer for each topic. The first send that fails or is late takes the producer and the sends behind it
 * along. Left in a client's queue, they would be stored after a reconnect, long after their callers were told no.
 */
export function createProducers(open: (topic: string) => Promise<Producer>): Producers {
  const slots = new Map<string, Slot>();
  const closing = new Set<Promise<void>>();
  let pendingBytes = 0;

  async function discard(topic: string, slot: Slot, cause: unknown): Promise<void> {
    if (slots.get(topic) !== slot) return;
    slots.delete(topic);
    const error = cause instanceof EngineDownError ? cause : new EngineDownError('pulsar', messageOf(cause));
    for (const reject of slot.pending) reject(error);
    const closed = slot.opening.then((producer) => producer.close()).catch(() => {});
    closing.add(closed);
    await closed;
    closing.delete(closed);
  }

  function slotFor(topic: string): Slot {
    const current = slots.get(topic);
    if (current) {
      if (current.producer?.isConnected() !== false) return current;
      void discard(topic, current, 'the connection was lost');
    }
    const slot: Slot = { opening: open(topic), pending: new Set() };
    slots.set(topic, slot);
    return slot;
  }

  async function write(topic: string, slot: Slot, message: Message): Promise<void> {
    // Every send awaits this one promise, also once it is settled, so they go on in the order of the calls.
    slot.producer = await slot.opening;
    if (slots.get(topic) !== slot) throw new Error('the producer is closed');
    await slot.producer.send(message);
  }

  async function release(topic: string): Promise<void> {
    const slot = slots.get(topic);
    if (slot) await discard(topic, slot, 'the producer is closed');
  }

  return {
    async send(topic, message) {
      if (pendingBytes > MAX_PENDING_BYTES || (slots.get(topic)?.pending.size ?? 0) >= MAX_PENDING_SENDS) {
        throw new EngineDownError('pulsar', 'too many messages are waiting to be stored');
      }
      const slot = slotFor(topic);
      const fail = (cause: unknown): void => void discard(topic, slot, cause);
      const timer = setTimeout(fail, SEND_TIMEOUT_MILLIS, `no receipt within ${SEND_TIMEOUT_MILLIS / 1000} s`);
      const poll = setInterval(() => {
        if (slot.producer?.isConnected() === false) fail('the connection was lost');
      }, CONNECTION_POLL_MILLIS);
      let rejectSend: (error: Error) => void = () => {};
      pendingBytes += message.data.length;
      try {
        await new Promise<void>((resolve, reject) => {
          rejectSend = reject;
          slot.pending.add(reject);
          write(topic, slot, message).then(resolve, fail);
        });
      } finally {
        clearTimeout(timer);
        clearInterval(poll);
        slot.pending.delete(rejectSend);
        pendingBytes -= message.data.length;
      }
    },

    release,

    async close() {
      await Promise.all([...[...slots.keys()].map(release), ...closing]);
    },
  };
}
