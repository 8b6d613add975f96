import type { Blocked } from '../domain/delivery-workflow.js';
import { type RetryContext, sleep } from '../platform/tasks.js';
import { MissingKeyError } from '../platform/vault.js';

// What holds an attempt up, be it of one delivery or of a batch.

const LEASE_POLL_MILLIS = 200;
/** A workflow's timer takes about this long at least, so the end of a cooldown that is nearer is waited for in place. */
const SHORTEST_TIMER_MILLIS = 1_000;

export const BUSY: Blocked = { kind: 'held', isBusy: true };

/** For another run of the same attempt, whose call is in flight. */
export const pauseForCall = (signal: AbortSignal): Promise<void> => sleep(LEASE_POLL_MILLIS, signal);

/** What to tell the workflow. Undefined after a wait that was too short for that. `line` names the delivery in the log. */
export async function waitOrReport(
  { logger, signal }: RetryContext,
  { missingKeyId, cooldownEnd }: Omit<Blocked, 'kind'>,
  line: object,
): Promise<Blocked | undefined> {
  if (cooldownEnd !== undefined && cooldownEnd - Date.now() < SHORTEST_TIMER_MILLIS) {
    await sleep(Math.max(1, cooldownEnd - Date.now()), signal);
    return undefined;
  }
  if (missingKeyId !== undefined) logger.error(line, new MissingKeyError(missingKeyId).message);
  return { kind: 'held', missingKeyId, cooldownEnd };
}

/** Renews a lease while the call is in flight. A renewal that fails is made up for by the next one. */
export async function whileRenewing<T>(
  renew: () => Promise<void>,
  leaseSeconds: number,
  call: () => Promise<T>,
): Promise<T> {
  const renewal = setInterval(() => renew().catch(() => {}), leaseSeconds * 250);
  try {
    return await call();
  } finally {
    clearInterval(renewal);
  }
}

/** Runs of one workflow's attempt share their work, since only this process knows of a call while Postgres is down. */
export function createSharedRuns<Result>(): (id: string, run: () => Promise<Result>) => Promise<Result> {
  const underWay = new Map<string, Promise<Result>>();
  return (id, run) => {
    const result = underWay.get(id) ?? run().finally(() => underWay.delete(id));
    underWay.set(id, result);
    return result;
  };
}
