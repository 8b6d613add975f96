import pLimit from 'p-limit';
import type { Catalog } from '../catalog/cache.js';
import type { KeepReading, Reading } from '../engines/pulsar/reading.js';
import { type Consumer, SubscriptionBusyError, type Transport } from '../engines/pulsar/transport.js';
import { sleep, withRetries } from '../platform/tasks.js';

/** Pulsar frees a subscription a moment after its last holder has let go, and much later if that one is frozen. */
const BUSY_PAUSE_MILLIS = 500;
/** A start with thousands of topics would else run into the time-out of a handshake. */
const SUBSCRIBING_AT_ONCE = 16;
const CATALOG_AGE_MILLIS = 500;

export interface ReadingDependencies {
  readonly transport: Transport;
  readonly catalog: Catalog;
}

export function createKeepReading({ transport, catalog }: ReadingDependencies): KeepReading {
  const limit = pLimit(SUBSCRIBING_AT_ONCE);

  async function subscribe(reading: Reading, signal: AbortSignal): Promise<Consumer | undefined> {
    const { owner, topic, subscription, prefetch, acknowledgesInOrder } = reading;
    signal.throwIfAborted();
    // Subscribing creates what is missing, and must not bring back what another instance has just deleted.
    await catalog.refresh(Date.now() - CATALOG_AGE_MILLIS);
    if (!('kind' in owner ? catalog.byId(owner.kind, owner.id) : catalog.stream(owner.id))) return undefined;
    await reading.prepare?.();
    return transport.subscribe(topic, subscription, { prefetch, acknowledgesInOrder }).catch((error: unknown) => {
      if (error instanceof SubscriptionBusyError) return undefined;
      throw error;
    });
  }

  async function readIfFree(reading: Reading, signal: AbortSignal): Promise<void> {
    const consumer = await limit(subscribe, reading, signal);
    if (!consumer) return;
    const close = (): void => void consumer.close();
    signal.addEventListener('abort', close);
    try {
      signal.throwIfAborted();
      await reading.read(consumer);
    } finally {
      signal.removeEventListener('abort', close);
      await consumer.close();
    }
  }

  return async (reading, retryContext) => {
    for (;;) {
      const purpose = `read ${reading.topic} as ${reading.subscription}`;
      await withRetries(purpose, retryContext, () => readIfFree(reading, retryContext.signal));
      await sleep(BUSY_PAUSE_MILLIS, retryContext.signal);
    }
  };
}
