import { LRUCache } from 'lru-cache';
import type { BatchKey } from '../../domain/delivery.js';
import { bytesInMemory, type Event } from '../../domain/event.js';
import type { EventSearch } from '../../log/event-search.js';
import type { Member } from './batch-status.js';

/** For all queues of the process together. */
const MOST_BYTES = 16_000_000;

export interface Preload {
  readonly subscriptionId: string;
  readonly members: readonly Member[];
  readonly events: readonly Event[];
}

/** What a queue has read ahead for the first attempt of a batch. An attempt that finds nothing here reads the log. */
export interface Preloads {
  /** Never rejects. */
  load(key: BatchKey, members: readonly Member[]): Promise<void>;
  /** Gives it once. */
  take(key: BatchKey): Preload | undefined;
  /** Whether a batch of the subscription is ready to go. */
  hasAny(subscriptionId: string): boolean;
}

export function createPreloads(eventSearch: EventSearch): Preloads {
  const cache = new LRUCache<string, Preload>({
    maxSize: MOST_BYTES,
    sizeCalculation: ({ events }) => events.reduce((sum, event) => sum + bytesInMemory(event), 1),
  });
  return {
    async load(key, members) {
      const ids = members.map(({ eventId }) => eventId);
      const events = await eventSearch.findAll(key, ids).catch(() => undefined);
      if (events) cache.set(key.batchId, { subscriptionId: key.subscriptionId, members, events });
    },
    hasAny: (id) => cache.find(({ subscriptionId }) => subscriptionId === id) !== undefined,
    take({ batchId }) {
      const preload = cache.get(batchId);
      cache.delete(batchId);
      return preload;
    },
  };
}
