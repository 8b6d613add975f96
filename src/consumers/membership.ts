import type { CheckEngines } from '../platform/engine-health.js';
import type { Logger } from '../platform/logger.js';
import { createRefresher } from '../platform/refresher.js';
import { startRoutine, type Task } from '../platform/tasks.js';
import type { Holds } from './slot-rows.js';
import { INSTANCE_LEASE_SECONDS } from './slot-rows.js';

const BEAT_MILLIS = 1_000;
/** It lets go a little before the others may take over. */
const TRUSTED_MILLIS = INSTANCE_LEASE_SECONDS * 1000 - 2_000;
const ENGINE_CHECK_MILLIS = 2_000;
/** After this many checks in a row that have missed an engine, the instance leaves its share to the others. */
const FAILED_CHECKS = 3;

export interface MembershipDependencies {
  readonly holds: Holds;
  readonly checkEngines: CheckEngines;
  readonly logger: Logger;
}

export interface Member {
  isWilling(): boolean;
  /** The takers have changed, or the lease has begun or lapsed. */
  onChange(): void;
  onBeat(): void;
}

export interface Membership extends Task {
  isLive(): boolean;
  /** Rises with each lapse. What was held in an earlier term may be another's now. */
  term(): number;
  /** The instances that share the work. */
  takers(): readonly string[];
  /** Tells the others now, and not at the next heartbeat. */
  announce(): void;
}

/** Keeps this instance's lease in Postgres, and learns of the others. */
export function startMembership(
  { holds, checkEngines, logger }: MembershipDependencies,
  self: string,
  member: Member,
): Membership {
  let takers: readonly string[] = [];
  let trustedUntil = 0;
  let term = 0;
  let failedChecks = 0;
  let lapseTimer: NodeJS.Timeout | undefined;

  const isLive = (): boolean => performance.now() < trustedUntil;

  function lapse(): void {
    if (trustedUntil === 0) return;
    logger.warn('This instance could not renew its lease in Postgres, and lets go of its subscriptions');
    trustedUntil = 0;
    term++;
    member.onChange();
  }

  const beat = createRefresher(async () => {
    const sentAt = performance.now();
    const { isNew, live } = await holds.beat({
      id: self,
      leaving: !member.isWilling() || failedChecks >= FAILED_CHECKS,
    });
    if (isNew || !isLive()) lapse();
    // When none is fit, an engine is down for all, and they do what they can without it.
    const fit = live.filter(({ leaving }) => !leaving);
    const ids = (fit.length > 0 ? fit : live).map(({ id }) => id);
    const hasChanged = !isLive() || ids.join() !== takers.join();
    takers = ids;
    trustedUntil = sentAt + TRUSTED_MILLIS;
    clearTimeout(lapseTimer);
    lapseTimer = setTimeout(lapse, trustedUntil - performance.now());
    if (hasChanged) member.onChange();
    else member.onBeat();
  });

  const routines = [
    startRoutine('renew the lease of this instance', BEAT_MILLIS, logger, () => beat()),
    startRoutine('check the engines', ENGINE_CHECK_MILLIS, logger, async () => {
      const { pulsar, temporal } = await checkEngines();
      failedChecks = pulsar.status === 'UP' && temporal.status === 'UP' ? 0 : failedChecks + 1;
    }),
  ];

  return {
    isLive,
    term: () => term,
    takers: () => takers,
    announce: () => void beat().catch(() => {}),
    async stop() {
      await Promise.all(routines.map((routine) => routine.stop()));
      // Without Postgres there is nobody to tell, and the lease lapses by itself.
      await beat()
        .then(() => holds.leave(self))
        .catch(() => {});
      clearTimeout(lapseTimer);
      trustedUntil = 0;
    },
  };
}
