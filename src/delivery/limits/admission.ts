import { DEFAULT_CONCURRENCY, type Subscription } from '../../domain/catalog.js';
import { namespacePath } from '../../domain/namespace.js';
import type { Cooldowns } from './cooldowns.js';

/**
 * Each process runs at most this many first attempts at once for one namespace, beyond the one that each subscription
 * may always make. Each holds a socket, so wide windows on hanging subscribers must not add up.
 */
const CALLS_PER_NAMESPACE = { answering: 256, failing: 32 };
/** The payloads of first attempts in flight, in the whole process. Small ones never wait behind large ones. */
const PAYLOADS = { bytes: 96_000_000, exemptBelow: 16_000 };
/** So that a changed rate holds soon, however low the old one was. */
const LONGEST_SLEEP_MILLIS = 250;
/** Timers fire late. This much of it is made up for. */
const CATCH_UP_MILLIS = 20;

export interface AdmissionRequest {
  readonly subscription: Subscription;
  /** Of the payload. */
  readonly bytes: number;
  /** Its queue has no other first attempt in flight. */
  readonly isAlone: boolean;
  /** Its last first attempt has failed. */
  readonly isFailing: boolean;
}

/** Gives back what a first attempt has taken. One that made no call does not count towards the rate. */
export type Release = (options?: { readonly madeNoCall: boolean }) => void;

/**
 * Whether a queue may begin its next delivery. If not, it takes nothing, and `onRoom` is called when it is worth asking
 * again. `permits.ts` has the last word on a subscription's own limits, for all instances and all attempts. Keeping to
 * the rate here spares a backlog from waiting there, each delivery with a workflow and a share of the namespace's calls.
 */
export type Admit = (request: AdmissionRequest, onRoom: () => void) => Release | undefined;

class Pool {
  private readonly waiting = new Set<() => void>();

  private free: number;

  constructor(private readonly size: number) {
    this.free = size;
  }

  isIdle(): boolean {
    return this.free === this.size;
  }

  hasRoom(onRoom: () => void): boolean {
    if (this.free <= 0) this.waiting.add(onRoom);
    return this.free > 0;
  }

  take(amount: number): void {
    this.free -= amount;
  }

  give(amount: number): void {
    this.free += amount;
    for (const wake of this.waiting) {
      if (this.free <= 0) break;
      this.waiting.delete(wake);
      wake();
    }
  }
}

export function createAdmit(cooldowns?: Cooldowns, now: () => number = Date.now): Admit {
  const callPools = new Map<string, Pool>();
  /** A subscription with `eventTypeCodes` has a queue for each stream, and they share its first attempts. */
  const sharedPools = new Map<string, Pool>();
  const payloadPool = new Pool(PAYLOADS.bytes);
  /** When the last first attempt began, for the subscriptions that have a rate. */
  const lastTimes = new Map<string, number>();
  const sleeping = new Set<() => void>();

  function callPoolOf({ subscription, isAlone, isFailing }: AdmissionRequest, shared?: Pool): Pool | undefined {
    if (isAlone && shared?.isIdle() !== false) return undefined;
    const condition = isFailing ? 'failing' : 'answering';
    const name = `${namespacePath(subscription)} ${condition}`;
    const pool = callPools.get(name) ?? new Pool(CALLS_PER_NAMESPACE[condition]);
    callPools.set(name, pool);
    return pool;
  }

  function wakeLater(onRoom: () => void, millis: number): undefined {
    if (sleeping.has(onRoom)) return;
    sleeping.add(onRoom);
    setTimeout(() => sleeping.delete(onRoom) && onRoom(), Math.min(millis, LONGEST_SLEEP_MILLIS));
  }

  return (request, onRoom) => {
    if (cooldowns?.holdsQueue(request.subscription, onRoom)) return undefined;
    const { id, fields } = request.subscription;
    const perSecond = fields.maxDeliveriesPerSecond;
    const lastTime = lastTimes.get(id) ?? -Infinity;
    const due = perSecond === null ? 0 : lastTime + 1000 / perSecond;
    if (due > now()) return wakeLater(onRoom, due - now());

    const width = fields.ordering === 'strict' ? 1 : (fields.maxConcurrency ?? DEFAULT_CONCURRENCY);
    const sharedName = fields.eventTypeCodes && `${id} ${width}`;
    const shared = sharedName ? (sharedPools.get(sharedName) ?? new Pool(width)) : undefined;
    if (shared?.hasRoom(onRoom) === false) return undefined;

    // An offer to a consumer holds neither a socket nor its payload.
    const calls = fields.type === 'pull' ? undefined : callPoolOf(request, shared);
    const bytes = fields.type === 'pull' || request.bytes < PAYLOADS.exemptBelow ? 0 : request.bytes;
    if (calls?.hasRoom(onRoom) === false || (bytes > 0 && !payloadPool.hasRoom(onRoom))) return undefined;
    if (sharedName && shared) sharedPools.set(sharedName, shared);
    shared?.take(1);
    calls?.take(1);
    payloadPool.take(bytes);
    if (perSecond !== null) lastTimes.set(id, Math.max(due, now() - CATCH_UP_MILLIS));

    return (options) => {
      if (options?.madeNoCall && perSecond !== null) lastTimes.set(id, lastTime);
      calls?.give(1);
      shared?.give(1);
      if (sharedName && shared?.isIdle()) sharedPools.delete(sharedName);
      if (bytes > 0) payloadPool.give(bytes);
    };
  };
}
