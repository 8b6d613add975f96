import { DEFAULT_CONCURRENCY, type Subscription } from '../../domain/catalog.js';
import { namespacePath } from '../../domain/namespace.js';
import type { Cooldowns } from './cooldowns.js';

/**
 * Each process runs at most this many first attempts at once for one namespace, beyond the one that each subscription
 * may always make. Each holds a socket, so wide windows on hanging subscribers must not add up.
 */
const CALLS_PER_NAMESPACE = { answering: 256, failing: 32 };
/** One customer's share of those. */
const CALLS_PER_CUSTOMER = { answering: 32, failing: 4 };
/** The payloads of first attempts in flight, in the whole process. Small ones never wait behind large ones. */
const PAYLOADS = { bytes: 96_000_000, bytesPerCustomer: 4_000_000, exemptBelow: 16_000 };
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
  }

  wakeWaiting(): void {
    for (const wake of this.waiting) {
      if (this.free <= 0) break;
      this.waiting.delete(wake);
      wake();
    }
  }
}

/** A part of a pool that an attempt needs. */
interface Claim {
  readonly name: string;
  readonly size: number;
  readonly amount: number;
}

/** The narrowest pool comes first, so that a queue waits where it is in nobody else's way. */
function claimsOf(request: AdmissionRequest, isBusy: (name: string) => boolean): Claim[] {
  const { subscription, isAlone, isFailing } = request;
  const { id, fields, customerId } = subscription;
  const claims: Claim[] = [];
  // A subscription with `eventTypeCodes` has a queue for each stream, and they share its first attempts.
  const width = fields.ordering === 'strict' ? 1 : (fields.maxConcurrency ?? DEFAULT_CONCURRENCY);
  const shared = fields.eventTypeCodes && `${id} ${width}`;
  if (shared) claims.push({ name: shared, size: width, amount: 1 });
  // An offer to a consumer holds neither a socket nor its payload.
  if (fields.type === 'pull') return claims;

  if (!isAlone || (shared && isBusy(shared))) {
    const condition = isFailing ? 'failing' : 'answering';
    if (customerId) claims.push({ name: `${customerId} ${condition}`, size: CALLS_PER_CUSTOMER[condition], amount: 1 });
    claims.push({
      name: `${namespacePath(subscription)} ${condition}`,
      size: CALLS_PER_NAMESPACE[condition],
      amount: 1,
    });
  }
  if (request.bytes >= PAYLOADS.exemptBelow) {
    if (customerId)
      claims.push({ name: `${customerId} payloads`, size: PAYLOADS.bytesPerCustomer, amount: request.bytes });
    claims.push({ name: 'payloads', size: PAYLOADS.bytes, amount: request.bytes });
  }
  return claims;
}

export function createAdmit(cooldowns?: Cooldowns, now: () => number = Date.now): Admit {
  /** Only those that are in use. */
  const pools = new Map<string, Pool>();
  const isBusy = (name: string): boolean => pools.get(name)?.isIdle() === false;
  /** When the last first attempt began, for the subscriptions that have a rate. */
  const lastTimes = new Map<string, number>();
  const sleeping = new Set<() => void>();

  function wakeLater(onRoom: () => void, millis: number): undefined {
    if (sleeping.has(onRoom)) return;
    sleeping.add(onRoom);
    setTimeout(() => sleeping.delete(onRoom) && onRoom(), Math.min(millis, LONGEST_SLEEP_MILLIS));
  }

  function take({ name, size, amount }: Claim): void {
    const pool = pools.get(name) ?? new Pool(size);
    pools.set(name, pool);
    pool.take(amount);
  }

  /** All is given back before anybody is woken, since those who wake ask for several pools at once. */
  function giveBack(claims: readonly Claim[]): void {
    const used = claims.map(({ name, amount }) => {
      const pool = pools.get(name);
      pool?.give(amount);
      return pool;
    });
    // The widest first: those who wait there would else be passed by a queue that has just had its turn.
    for (const pool of used.reverse()) pool?.wakeWaiting();
    for (const { name } of claims) if (pools.get(name)?.isIdle()) pools.delete(name);
  }

  return (request, onRoom) => {
    if (cooldowns?.holdsQueue(request.subscription, onRoom)) return undefined;
    const { id, fields } = request.subscription;
    const perSecond = fields.maxDeliveriesPerSecond;
    const lastTime = lastTimes.get(id) ?? -Infinity;
    const due = perSecond === null ? 0 : lastTime + 1000 / perSecond;
    if (due > now()) return wakeLater(onRoom, due - now());

    const claims = claimsOf(request, isBusy);
    if (claims.some(({ name }) => pools.get(name)?.hasRoom(onRoom) === false)) return undefined;
    for (const claim of claims) take(claim);
    if (perSecond !== null) lastTimes.set(id, Math.max(due, now() - CATCH_UP_MILLIS));

    return (options) => {
      if (options?.madeNoCall && perSecond !== null) lastTimes.set(id, lastTime);
      giveBack(claims);
    };
  };
}
