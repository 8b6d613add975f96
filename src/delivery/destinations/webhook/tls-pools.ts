import type { SecureContext } from 'node:tls';
import type { TlsSettings } from '../../../domain/catalog.js';
import { createBoundedCache } from './bounded-cache.js';
import { CallFailure } from './call-failure.js';
import type { ConnectionPool, Post } from './post.js';
import { fingerprintOf, secureContextOf } from './tls-settings.js';

/** Beyond this many different TLS settings, the pool unused for longest is closed, and opened again when needed. */
export const MAX_TLS_POOLS = 500;

export interface TlsPools {
  postWith(tls: TlsSettings): Post;
  destroy(): Promise<void>;
}

interface Slot {
  pool?: ConnectionPool;
  calls: number;
  isEvicted?: true;
}

/**
 * A pool of connections for each set of TLS settings. A connection carries the identity and the trust with which it was
 * opened, so in a shared pool one subscription could call with another's certificate.
 */
export function createTlsPools(open: (context?: SecureContext) => ConnectionPool, capacity = MAX_TLS_POOLS): TlsPools {
  const usual = open();
  const pools = new Set([usual]);
  let isDestroyed = false;

  function closeIfDone({ pool, calls, isEvicted }: Slot): void {
    if (pool && isEvicted && calls === 0 && pools.delete(pool)) pool.destroy().catch(() => undefined);
  }

  const slotOf = createBoundedCache<Slot>(
    capacity,
    () => ({ calls: 0 }),
    (slot) => {
      slot.isEvicted = true;
      closeIfDone(slot);
    },
  );

  return {
    postWith: (tls) => async (request) => {
      const fingerprint = fingerprintOf(tls);
      if (fingerprint === '') return usual.post(request);
      // A token request that nobody waits for any more may come this late.
      if (isDestroyed) throw new CallFailure('connection', 'Postrider is stopping');
      const slot = slotOf(fingerprint);
      slot.pool ??= open(secureContextOf(tls));
      pools.add(slot.pool);
      slot.calls++;
      return slot.pool.post(request).finally(() => {
        slot.calls--;
        closeIfDone(slot);
      });
    },

    async destroy() {
      isDestroyed = true;
      await Promise.all([...pools].map((pool) => pool.destroy()));
    },
  };
}
