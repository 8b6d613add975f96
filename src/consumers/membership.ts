import { and, asc, eq, lt, ne, sql } from 'drizzle-orm';
import { consumers, slots } from '../engines/postgres/consumer-tables.js';
import type { Database } from '../engines/postgres/database.js';
import type { CheckEngines } from '../platform/engine-health.js';
import type { Logger } from '../platform/logger.js';
import { createRefresher } from '../platform/refresher.js';
import { startRoutine, type Task } from '../platform/tasks.js';

export interface Instance {
  readonly id: string;
  readonly leaving: boolean;
  readonly wakeupCount: number;
}

/** Which instance owns which slot. All of it goes by Postgres's clock. */
export interface SlotRows {
  /** Renews an instance's lease, removes those that have lapsed, and lists all. `isNew`: it has no slots any more. */
  beat(self: Instance): Promise<{ isNew: boolean; live: Instance[] }>;
  /** Takes those of these slots that are free, gives up all others, and tells which it owns now. */
  ownOnly(instanceId: string, numbers: readonly number[]): Promise<number[]>;
  leave(instanceId: string): Promise<void>;
}

export function createSlotRows({ runApart }: Database, leaseSeconds: number): SlotRows {
  const { id, leaving, wakeupCount, leaseDate } = consumers;
  return {
    beat: (self) =>
      runApart(async (db) => {
        const lease = { ...self, leaseDate: sql`now() + make_interval(secs => ${leaseSeconds})` };
        const renewed = await db.update(consumers).set(lease).where(eq(id, self.id));
        if (renewed.count === 0) await db.insert(consumers).values(lease).onConflictDoNothing();
        const all = await db
          .select({ id, leaving, wakeupCount, hasLapsed: sql<boolean>`lease_date < now()` })
          .from(consumers)
          .orderBy(asc(id));
        if (all.some(({ hasLapsed }) => hasLapsed)) {
          await db.delete(consumers).where(and(lt(leaseDate, sql`now()`), ne(id, self.id)));
        }
        return { isNew: renewed.count === 0, live: all.filter(({ hasLapsed }) => !hasLapsed) };
      }),

    ownOnly: (instanceId, numbers) =>
      runApart(async (db) => {
        const isOwn = eq(slots.instanceId, instanceId);
        const wanted = sql`${`{${numbers}}`}::int[]`;
        await db.delete(slots).where(and(isOwn, sql`${slots.number} <> all(${wanted})`));
        // In order, so that two instances that want the same slots cannot deadlock.
        await db.execute(sql`insert into ${slots} (number, instance_id)
          select wanted.number, ${id} from unnest(${wanted}) as wanted(number), ${consumers}
          where ${id} = ${instanceId} order by 1 on conflict do nothing`);
        return (await db.select().from(slots).where(isOwn)).map(({ number }) => number);
      }),

    leave: (instanceId) => runApart(async (db) => void (await db.delete(consumers).where(eq(id, instanceId)))),
  };
}

const BEATS_PER_LEASE = 10;
/** It lets go a little before the others may take over. */
const TRUSTED_SHARE = 0.8;
const ENGINE_CHECK_MILLIS = 2_000;
/** After this many checks in a row that have missed an engine, the instance leaves its share to the others. */
const FAILED_CHECKS = 3;

export interface MembershipDependencies {
  /** The id of this instance. */
  readonly self: string;
  /** How long an instance keeps its slots after its last sign of life. */
  readonly leaseMillis: number;
  readonly slotRows: SlotRows;
  readonly wakeups: { sentCount(): number; check(live: readonly Instance[]): void };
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
  { self, leaseMillis, slotRows, wakeups, checkEngines, logger }: MembershipDependencies,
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
    const { isNew, live } = await slotRows.beat({
      wakeupCount: wakeups.sentCount(),
      id: self,
      leaving: !member.isWilling() || failedChecks >= FAILED_CHECKS,
    });
    if (isNew || !isLive()) lapse();
    // When none is fit, an engine is down for all, and they do what they can without it.
    const fit = live.filter(({ leaving }) => !leaving);
    const ids = (fit.length > 0 ? fit : live).map(({ id }) => id);
    const hasChanged = !isLive() || ids.join() !== takers.join();
    takers = ids;
    trustedUntil = sentAt + TRUSTED_SHARE * leaseMillis;
    clearTimeout(lapseTimer);
    lapseTimer = setTimeout(lapse, trustedUntil - performance.now());
    wakeups.check(live);
    if (hasChanged) member.onChange();
    else member.onBeat();
  });

  const routines = [
    startRoutine('renew the lease of this instance', leaseMillis / BEATS_PER_LEASE, logger, () => beat()),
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
        .then(() => slotRows.leave(self))
        .catch(() => {});
      clearTimeout(lapseTimer);
      trustedUntil = 0;
    },
  };
}
