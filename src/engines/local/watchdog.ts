import { setTimeout as sleep } from 'node:timers/promises';
import { messageOf } from '../../domain/errors.js';

const TICK_MS = 1_000;
/** A tick this late means that the machine was asleep or overloaded, and so the engine was too. */
const LATE_MS = 2_000;
const TICKS_BETWEEN_CHECKS = 10;
const MOST_FAILING_TICKS = 60;
/** A suspended process is not merely slow, so it gets less patience. This much lets a debugger or a snapshot finish. */
const MOST_SUSPENDED_TICKS = 20;

export interface VitalSigns {
  /** Rejects if the engine does not work. It may take as long as it likes, since a late answer is still an answer. */
  check(signal: AbortSignal): Promise<void>;
  isSuspended(): boolean;
  diskShortage(): Promise<string | undefined>;
}

/**
 * Watches a running engine, and resolves once it must be ended, with the rest of a sentence that begins with its name.
 * Patience is counted in ticks that came on time, never by the clock. It rejects when the signal fires.
 */
export async function untilUnfit(signs: VitalSigns, signal: AbortSignal): Promise<string> {
  let [idleTicks, failingTicks, suspendedTicks] = [0, 0, 0];
  let isChecking = false;
  /** Undefined while the engine is known to work. */
  let complaint: string | undefined;

  async function check(): Promise<void> {
    isChecking = true;
    complaint ??= 'it does not answer';
    complaint = await signs.check(signal).then(() => undefined, messageOf);
    if (complaint === undefined) failingTicks = 0;
    idleTicks = 0;
    isChecking = false;
  }

  for (;;) {
    const due = Date.now() + TICK_MS;
    await sleep(TICK_MS, undefined, { signal });
    const shortage = await signs.diskShortage();
    signal.throwIfAborted();
    if (shortage) return `cannot run, because ${shortage}`;

    const isOnTime = Date.now() - due < LATE_MS;
    suspendedTicks = isOnTime && signs.isSuspended() ? suspendedTicks + 1 : 0;
    failingTicks = isOnTime && complaint !== undefined ? failingTicks + 1 : 0;
    if (suspendedTicks >= MOST_SUSPENDED_TICKS) return `has been suspended for ${suspendedTicks} s`;
    if (failingTicks >= MOST_FAILING_TICKS) return `has not worked for ${failingTicks} s (${complaint})`;
    if (!isChecking && ++idleTicks >= TICKS_BETWEEN_CHECKS) void check();
  }
}
