import { type Namespace, namespacePath } from '../domain/namespace.js';

/**
 * First attempts in flight in one namespace, beyond the one that each subscription may always make. Each holds a
 * socket, and with a workflow one of the worker's 1,000 slots, so wide windows on hanging subscribers must not add up.
 */
const SLOTS = { answering: 256, failing: 32 };

export type Condition = keyof typeof SLOTS;

/** Gives the function that frees the slot. With none to be had it gives undefined, and calls `onFree` once there is. */
export type TakeSlot = (at: Namespace, condition: Condition, onFree: () => void) => (() => void) | undefined;

interface Pool {
  free: number;
  readonly waiting: Set<() => void>;
}

export function createSlots(): TakeSlot {
  const pools = new Map<string, Pool>();

  return (at, condition, onFree) => {
    const name = `${namespacePath(at)} ${condition}`;
    const pool = pools.get(name) ?? { free: SLOTS[condition], waiting: new Set() };
    pools.set(name, pool);
    if (pool.free === 0) {
      pool.waiting.add(onFree);
      return undefined;
    }
    pool.free--;
    return () => {
      pool.free++;
      for (const wake of pool.waiting) {
        if (pool.free === 0) break;
        pool.waiting.delete(wake);
        wake();
      }
    };
  };
}
