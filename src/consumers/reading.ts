import type { Catalog } from '../db/catalog-cache.js';
import type { Entry } from '../domain/catalog.js';
import { keepTrying, type Patience, sleep } from '../platform/patience.js';
import { type Consumer, SubscriptionBusyError, type Transport } from '../pulsar/transport.js';

/** How often an instance that stands by asks whether the subscription has come free. */
const STANDBY_MILLIS = 1_000;
const CATALOG_AGE_MILLIS = 500;

export interface ReadingDependencies {
  readonly transport: Transport;
  readonly catalog: Catalog;
}

export interface Reading {
  /** The catalog entry that owns the Pulsar subscription. */
  readonly owner: Entry;
  readonly topic: string;
  readonly subscription: string;
  readonly prefetch: number;
  /** Runs until the consumer is lost. */
  read(consumer: Consumer): Promise<never>;
}

/** Holds an Exclusive subscription whenever no other instance does, and takes it again after any fault. */
export async function keepReading(
  { transport, catalog }: ReadingDependencies,
  { owner, topic, subscription, prefetch, read }: Reading,
  patience: Patience,
): Promise<never> {
  const { signal } = patience;

  async function readIfFree(): Promise<void> {
    // Subscribing creates what is missing, and must not bring back what another instance has just deleted.
    await catalog.refresh(Date.now() - CATALOG_AGE_MILLIS);
    if (!catalog.byId(owner.kind, owner.id)) return;
    const consumer = await transport.subscribe(topic, subscription, { prefetch }).catch((error: unknown) => {
      if (error instanceof SubscriptionBusyError) return undefined;
      throw error;
    });
    if (!consumer) return;
    const close = (): void => void consumer.close();
    signal.addEventListener('abort', close);
    try {
      signal.throwIfAborted();
      await read(consumer);
    } finally {
      signal.removeEventListener('abort', close);
      await consumer.close();
    }
  }

  for (;;) {
    await keepTrying(`read ${topic} as ${subscription}`, patience, readIfFree);
    await sleep(STANDBY_MILLIS, signal);
  }
}
