import { and, desc, eq, lte, not, sql } from 'drizzle-orm';
import type { PgUpdateSetSource } from 'drizzle-orm/pg-core';
import type { DeadReason, DeliveryKey, Ending, TimedAttempt } from '../domain/delivery.js';
import type { Retry } from '../domain/delivery-workflow.js';
import type { EventHeader } from '../domain/event.js';
import type { Telemetry } from '../domain/telemetry.js';
import type { Vault } from '../platform/vault.js';
import { attemptOf, newAttemptRow } from './attempt-rows.js';
import type { Database } from './database.js';
import {
  ENDED,
  hasKey,
  isCalling,
  isOpen,
  isOpenIn,
  KEY_COLUMNS,
  newDeliveryRow,
  type RowKey,
} from './delivery-rows.js';
import { attempts, deliveries } from './schema.js';
import { createReadStanding, type ReadStanding } from './standings.js';

/** How long a call counts as in flight after the last sign of life from the process that makes it. */
export const CALL_LEASE_SECONDS = 10;
export const LEASE_RENEWAL_MILLIS = (CALL_LEASE_SECONDS * 1000) / 4;
const leaseEnd = sql`now() + make_interval(secs => ${CALL_LEASE_SECONDS})`;

/** A delivery's course in the log. Any call may be repeated, and none changes the state of a delivery that has ended. */
export interface DeliveryLog {
  readonly standing: ReadStanding;
  lastAttempt(key: RowKey): Promise<TimedAttempt | undefined>;
  /** Marks that the delivery's turn has come, and adds it if the log does not have it yet. */
  start(key: DeliveryKey, event: EventHeader): Promise<void>;
  /**
   * Like `start`, and takes the lease for the call that follows `attemptCount` others. False if the delivery has
   * ended, is to be cancelled, has had that attempt, or has a call in flight.
   */
  claimCall(key: DeliveryKey, event: EventHeader, attemptCount: number): Promise<boolean>;
  renewLease(key: RowKey): Promise<void>;
  /** Gives the lease back. An attempt that succeeded ends the delivery. */
  recordAttempt(key: RowKey, attempt: TimedAttempt, options: { readonly encrypt: boolean }): Promise<Ending>;
  recordRetry(retry: Retry): Promise<void>;
  /** No attempt is planned while the subscription is paused. */
  recordPause(key: DeliveryKey): Promise<void>;
  /** Returns how the delivery ended, which is an earlier ending if there was one. */
  end(key: DeliveryKey, state: 'dead' | 'cancelled', reason: DeadReason | null): Promise<Ending>;
  /** Removes a delivery that has not had its turn. */
  drop(key: RowKey): Promise<void>;
}

const ENDING = { state: deliveries.state, reason: deliveries.reason, attemptCount: deliveries.attemptCount };

export function createDeliveryLog(database: Database, telemetry: Telemetry, vault: Vault): DeliveryLog {
  const { run } = database;
  const standing = createReadStanding(database);

  async function change(key: DeliveryKey, values: PgUpdateSetSource<typeof deliveries>): Promise<Ending | undefined> {
    const isTarget = and(hasKey(key), isOpenIn(key));
    return (await run((db) => db.update(deliveries).set(values).where(isTarget).returning(ENDING)))[0];
  }

  return {
    standing,

    lastAttempt: async (key) => {
      const [row] = await run((db) =>
        db.select().from(attempts).where(hasKey(key, attempts)).orderBy(desc(attempts.number)).limit(1),
      );
      return row && { ...attemptOf(vault, row), notBefore: row.notBeforeDate?.getTime() ?? null };
    },

    start: async (key, event) => {
      await run((db) =>
        db
          .insert(deliveries)
          .values({ ...newDeliveryRow(key, event), started: true })
          .onConflictDoUpdate({ target: KEY_COLUMNS, set: { started: true }, setWhere: isOpenIn(key) }),
      );
    },

    claimCall: async (key, event, attemptCount) => {
      const claim = { started: true, callLeaseDate: leaseEnd };
      const isFree = and(isOpenIn(key), not(deliveries.cancelRequested), not(isCalling));
      const claimed = await run((db) =>
        db
          .insert(deliveries)
          .values({ ...newDeliveryRow(key, event), ...claim })
          .onConflictDoUpdate({
            target: KEY_COLUMNS,
            set: claim,
            setWhere: and(isFree, lte(deliveries.attemptCount, attemptCount)),
          })
          .returning({ started: deliveries.started }),
      );
      return claimed.length > 0;
    },

    renewLease: async (key) => {
      const isHeld = sql`${deliveries.callLeaseDate} is not null`;
      await run((db) =>
        db
          .update(deliveries)
          .set({ callLeaseDate: leaseEnd })
          .where(and(hasKey(key), isHeld)),
      );
    },

    recordAttempt: async (key, attempt, options) => {
      const delivered = {
        state: sql`case when ${isOpen} then 'delivered' else ${deliveries.state} end`,
        nextAttemptDate: null,
        endDate: sql`coalesce(${deliveries.endDate}, now())`,
      };
      const [ending] = await run((db) => {
        const row = newAttemptRow(vault, key, attempt, options);
        // One statement, so the attempt and its count are committed together in a single round trip.
        return db
          .with(db.$with('attempt').as(db.insert(attempts).values(row).onConflictDoNothing()))
          .update(deliveries)
          .set({
            attemptCount: sql`greatest(${deliveries.attemptCount}, ${attempt.number})`,
            callLeaseDate: null,
            ...(attempt.errorClass === null ? delivered : {}),
          })
          .where(hasKey(key))
          .returning(ENDING);
      });
      return ending ?? { state: 'cancelled', reason: null, attemptCount: attempt.number };
    },

    recordRetry: async ({ key, nextAttempt, deadline, deadlineReason }) => {
      const nextAttemptDate = nextAttempt === null ? null : new Date(nextAttempt);
      await change(key, { state: 'retrying', nextAttemptDate, deadlineDate: new Date(deadline), deadlineReason });
    },

    recordPause: async (key) => void (await change(key, { nextAttemptDate: null })),

    end: async (key, state, reason) => {
      const ended = await change(key, { state, reason, ...ENDED });
      if (ended) telemetry.deliveriesAborted(key, reason ?? 'cancelled');
      const ending = ended ?? (await standing(key)) ?? { state, reason, attemptCount: 0 };
      return { state: ending.state, reason: ending.reason, attemptCount: ending.attemptCount };
    },

    drop: async (key) => {
      await run((db) => db.delete(deliveries).where(and(hasKey(key), isOpen, eq(deliveries.started, false))));
    },
  };
}
