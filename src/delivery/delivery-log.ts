import { and, desc, eq, sql } from 'drizzle-orm';
import type { PgUpdateSetSource } from 'drizzle-orm/pg-core';
import type { DeadReason, DeliveryKey, Ending, TimedAttempt } from '../domain/delivery.js';
import type { Retry } from '../domain/delivery-workflow.js';
import type { EventHeader } from '../domain/event.js';
import type { Telemetry } from '../domain/telemetry.js';
import { bulkInsert } from '../engines/postgres/bulk.js';
import type { Database } from '../engines/postgres/database.js';
import { attempts, deliveries } from '../engines/postgres/tables.js';
import { attemptOf, insertAttempts, newAttemptRow } from '../log/attempt-rows.js';
import {
  ENDED,
  hasKey,
  isCalling,
  isOpen,
  isOpenIn,
  KEY_COLUMNS,
  newDeliveryRow,
  type RowKey,
} from '../log/delivery-rows.js';
import type { Vault } from '../platform/vault.js';
import { createReadStanding, type ReadStanding } from './status.js';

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

const insertStarted = bulkInsert(deliveries, 'started', 'round');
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
      const row = { started: true, ...newDeliveryRow(key, event) };
      await run((db) =>
        db.execute(
          sql`${insertStarted([row])} on conflict ${KEY_COLUMNS} do update set started = true where ${isOpenIn(key)}`,
        ),
      );
    },

    // This and `recordAttempt` run for every attempt. Drizzle's builder would take longer than Postgres does.
    claimCall: async (key, event, attemptCount) => {
      const claimed = await run((db) =>
        db.execute(sql`
          insert into deliveries (tenant, namespace, event_id, subscription_id, subscription_code, event_type_id, round,
            event_type_code, business_id, creation_date, deadline_date, started, call_lease_date)
          values (${key.tenant}, ${key.namespace}, ${key.eventId}, ${key.subscriptionId}, ${key.subscriptionCode},
            ${key.eventTypeId}, ${key.round}, ${event.eventTypeCode}, ${event.businessId}, ${event.creationDate},
            ${event.expirationDate}, true, ${leaseEnd})
          on conflict ${KEY_COLUMNS}
          do update set started = true, call_lease_date = excluded.call_lease_date
          where ${isOpen} and deliveries.round = excluded.round and deliveries.attempt_count <= ${attemptCount}
            and not deliveries.cancel_requested and not ${isCalling}`),
      );
      return claimed.count > 0;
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
      const delivered = sql`, state = case when ${isOpen} then 'delivered' else state end,
        next_attempt_date = null, end_date = coalesce(end_date, now())`;
      // One statement, so the attempt and its count are committed together. With no delivery there is no attempt.
      const [ending] = await run((db) =>
        db.execute<Pick<Ending, keyof Ending>>(sql`
          with counted as (
            update deliveries set attempt_count = greatest(attempt_count, ${attempt.number}), call_lease_date = null
              ${attempt.errorClass === null ? delivered : sql``}
            where (tenant, namespace, event_id, subscription_id)
              = (${key.tenant}, ${key.namespace}, ${key.eventId}, ${key.subscriptionId})
            returning state, reason, attempt_count as "attemptCount"
          ), attempt as (
            ${insertAttempts([newAttemptRow(vault, key, attempt, options)])}
            where exists (select from counted) on conflict do nothing
          )
          select * from counted`),
      );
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
