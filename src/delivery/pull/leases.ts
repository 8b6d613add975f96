import { asc, type SQL, sql } from 'drizzle-orm';
import type { Catalog } from '../../catalog/cache.js';
import { batchKey } from '../../domain/batch.js';
import { batchSizeOf, type Subscription } from '../../domain/catalog.js';
import type { BatchKey, DeliveryKey, TimedAttempt } from '../../domain/delivery.js';
import type { Event } from '../../domain/event.js';
import type { ErrorClass } from '../../domain/outcome.js';
import type { AttemptedEvent } from '../../domain/telemetry.js';
import { uuids } from '../../engines/postgres/conditions.js';
import type { Database, Queries } from '../../engines/postgres/database.js';
import { epochMillis } from '../../engines/postgres/epoch-millis.js';
import { deliveries, events } from '../../engines/postgres/tables.js';
import type { DeliveryWorkflows } from '../../engines/temporal/delivery-workflows.js';
import { isOpen, KEY_COLUMNS, ofItsEvent, prefixIn } from '../../log/delivery-rows.js';
import { eventOfRow, isEventOfDelivery } from '../../log/event-rows.js';
import type { BatchReads } from '../batch/batch-status.js';
import { type ReportDependencies, reported } from '../call.js';
import { TRANSITIONS } from '../states.js';
import { hasBatchOnOffer, leaseFromBatch, recordInBatches } from './batch-leases.js';
import { announce } from './long-polls.js';
import { OFFER_END } from './offers.js';

export interface Lease {
  /** Random, and good for this attempt alone. */
  readonly receipt: string;
  readonly event: Event;
  readonly number: number;
}

/** A lease that has become an attempt in the log. */
export interface Recorded {
  readonly key: DeliveryKey;
  readonly event: AttemptedEvent;
  readonly attempt: TimedAttempt;
  readonly hasWorkflow: boolean;
  readonly batchId: string | null;
}

export interface Answer {
  readonly errorClass: ErrorClass | null;
  readonly error: string | null;
}

/** The offers that consumers have taken. A lease is the call in flight of a pull subscription. */
export interface Leases {
  /** Leases the oldest offers, or the first deliveries of the oldest batch. */
  take(subscription: Subscription, request: { readonly most: number; readonly seconds: number }): Promise<Lease[]>;
  /** Those of the receipts that are the subscription's and still hold. */
  record(subscription: Subscription, receipts: readonly string[], answer: Answer): Promise<Recorded[]>;
  recordLapsed(answer: Answer): Promise<Recorded[]>;
  /** Ends leases without an attempt. Their deliveries are on offer again, or wait with their batch. */
  giveBack(subscription: Subscription, receipts: readonly string[]): Promise<void>;
}

/** The positions of several streams cannot be compared, and one stream must not keep the others waiting. */
const ORDER_OF_OFFERS = sql`case when ${prefixIn(sql`position`)} <> '' then offer_date end nulls first,
  position nulls first, creation_date, event_id`;

async function lease(db: Queries, subscriptionId: string, most: number, seconds: number): Promise<string[]> {
  const rows = await db.execute<{ receipt: string }>(sql`
    with oldest as materialized (
      select tenant, namespace, event_id, subscription_id from ${deliveries}
      where subscription_id = ${subscriptionId} and offer_date is not null and ${isOpen} and not cancel_requested
        and coalesce(${OFFER_END}, deliveries.expiration_date, ${ofItsEvent(sql`events.expiration_date`)}) > now()
      order by ${ORDER_OF_OFFERS} limit ${most} for update skip locked
    )
    update ${deliveries} set offer_date = null, receipt = gen_random_uuid(), receive_date = now(),
      call_lease_date = now() + make_interval(secs => ${seconds})
    where ${KEY_COLUMNS} in (select * from oldest) and subscription_id = ${subscriptionId} and offer_date is not null
    returning receipt`);
  return rows.map(({ receipt }) => receipt);
}

type RecordedRow = { [Name in keyof DeliveryKey]: DeliveryKey[Name] } & {
  event: AttemptedEvent | null;
  started: boolean;
  batchId: string | null;
  number: number;
  startTime: number;
  durationInMillis: number;
};

export function createLeases({ run, transaction }: Database): Leases {
  async function recordWhere(condition: SQL, answer: Answer): Promise<Recorded[]> {
    const rows = await run((db) =>
      db.execute<RecordedRow>(sql`
        with recorded as (
          update ${deliveries} set receipt = null, call_lease_date = null, attempt_count = attempt_count + 1,
            ${answer.errorClass === null ? TRANSITIONS.delivered : TRANSITIONS.failed}
          where receipt = any(array(
            select receipt from ${deliveries} where receipt is not null and ${condition}
            order by creation_date, event_id, subscription_id for update
          ))
          returning *, ${announce('settled')},
            least(extract(epoch from now() - receive_date) * 1000, 2e9)::int as duration,
            ${ofItsEvent(sql`json_build_object('id', id, 'eventTypeCode', events.event_type_code, 'traceparent', traceparent,
              'publicationCode', publication_code, 'creationDate', events.creation_date)`)} as event
        ), ${recordInBatches(answer)}, attempt as (
          insert into attempts (tenant, namespace, event_id, subscription_id, number, start_date, duration_in_millis, error_class, error)
          select tenant, namespace, event_id, subscription_id, attempt_count, receive_date, duration,
            ${answer.errorClass}::text, ${answer.error}::text
          from recorded on conflict do nothing
        )
        select tenant, namespace, event_type_id as "eventTypeId", subscription_id as "subscriptionId", round,
          subscription_code as "subscriptionCode", event_id as "eventId", event, started, batch_id as "batchId",
          attempt_count as number,
          ${epochMillis(sql`receive_date`)} as "startTime", duration as "durationInMillis"
        from recorded`),
    );
    return rows.flatMap(({ event, started, batchId, number, startTime, durationInMillis, ...key }) => {
      const times = { startDate: new Date(startTime).toISOString(), durationInMillis, notBefore: null };
      const attempt = { number, httpStatus: null, responseBody: null, ...times, ...answer };
      return event ? { key, event, attempt, hasWorkflow: started, batchId } : [];
    });
  }

  /** One consumer at a time. Towards `maxConcurrency`, the leases of a batch count as one. */
  function leaseInTurn(
    { id, fields: { maxConcurrency } }: Subscription,
    most: number,
    seconds: number,
  ): Promise<string[]> {
    return transaction(async (tx) => {
      await tx.execute(sql`select pg_advisory_xact_lock(hashtextextended(${`leases ${id}`}, 0))`);
      const query = sql`select count(distinct coalesce(batch_id, event_id))::int as count from deliveries
        where receipt is not null and subscription_id = ${id}`;
      const [out] = maxConcurrency === null ? [] : await tx.execute<{ count: number }>(query);
      const room = (maxConcurrency ?? Infinity) - (out?.count ?? 0);
      if (room <= 0) return [];
      const single = await lease(tx, id, Math.min(most, room), seconds);
      return single.length > 0 ? single : leaseFromBatch(tx, id, most, seconds);
    });
  }

  return {
    async take(subscription, { most, seconds }) {
      const { id, fields } = subscription;
      const isPlain = fields.maxConcurrency === null && batchSizeOf(fields) === 1;
      let receipts = isPlain ? await run((db) => lease(db, id, most, seconds)) : [];
      // A batch may be left from when the subscription had a larger `maxBatchSize`.
      if (!isPlain || (receipts.length === 0 && (await run((db) => hasBatchOnOffer(db, id)))))
        receipts = await leaseInTurn(subscription, most, seconds);
      if (receipts.length === 0) return [];
      const rows = await run((db) =>
        db
          .select()
          .from(deliveries)
          .innerJoin(events, isEventOfDelivery)
          .where(sql`${deliveries.receipt} = any(${uuids(receipts)})`)
          .orderBy(sql`${deliveries.position} nulls first`, asc(deliveries.creationDate), asc(deliveries.eventId)),
      );
      return rows.map(({ events: event, deliveries: { receipt, attemptCount, expirationDate } }) => ({
        receipt: String(receipt),
        event: eventOfRow(event, expirationDate),
        number: attemptCount + 1,
      }));
    },

    record: ({ id }, receipts, answer) =>
      recordWhere(
        sql`receipt = any(${uuids(receipts)}) and subscription_id = ${id} and call_lease_date > now()`,
        answer,
      ),

    async giveBack({ id }, receipts) {
      await run((db) =>
        db.execute(sql`update deliveries set receipt = null, call_lease_date = null,
            offer_date = case when batch_id is null and ${isOpen} then receive_date end
          where receipt = any(${uuids(receipts)}) and subscription_id = ${id} and call_lease_date > now()
          returning ${announce('settled')}, ${announce('offered')}`),
      );
    },

    recordLapsed: (answer) => recordWhere(sql`call_lease_date <= now()`, answer),
  };
}

/** A `nack` is to a pull subscription what a 500 is to a webhook, and a lease that runs out what a time-out is. */
const ANSWERS = {
  ack: { errorClass: null, error: null },
  nack: { errorClass: 'server5xx', error: 'The consumer sent a nack' },
  lapse: { errorClass: 'readTimeout', error: 'The lease ran out' },
} as const satisfies Record<string, Answer>;

export interface ReceiptDependencies extends ReportDependencies {
  readonly catalog: Catalog;
  readonly leases: Leases;
  readonly batchLog: BatchReads;
  readonly workflows: DeliveryWorkflows;
}

/** Turns leases into attempts. */
export interface Receipts {
  /** Tells how many of `receipts` still held. The leases of `untried` end with them, as no attempt. */
  record(
    subscription: Subscription,
    receipts: readonly string[],
    how: 'ack' | 'nack',
    untried: readonly string[],
  ): Promise<number>;
  recordLapsed(): Promise<void>;
}

export function createReceipts(dependencies: ReceiptDependencies): Receipts {
  const { catalog, leases, batchLog, workflows } = dependencies;

  /** Only once its attempt is over, so that a consumer who answers for each event alone costs no more than one signal. */
  async function wakeBatch(key: BatchKey): Promise<void> {
    const status = await batchLog.status(key);
    const isOver = status?.receiptEnd === null && !(status.isOffered && status.hasOpenDeliveries);
    if (isOver && status.started) await workflows.wake(key);
  }

  async function tell(recorded: readonly Recorded[]): Promise<number> {
    const batchKeys = new Map(
      recorded.flatMap(({ key, batchId }) => (batchId ? [[batchId, batchKey(key, batchId)]] : [])),
    );
    for (const key of batchKeys.values()) wakeBatch(key).catch(() => {});
    for (const { key, event, attempt, hasWorkflow, batchId } of recorded) {
      // The log has the outcome, and a workflow that misses its signal looks there within a minute.
      if (hasWorkflow && !batchId) workflows.wake(key).catch(() => {});
      const subscription = catalog.byId('subscription', key.subscriptionId);
      if (subscription)
        await reported(dependencies, { subscription, event, number: attempt.number }, async () => attempt);
    }
    return recorded.length;
  }

  return {
    async record(subscription, receipts, how, untried) {
      const recorded = await leases.record(subscription, receipts, ANSWERS[how]);
      // Only after the failure has ended the batch's offer, or another consumer could be handed them first.
      if (untried.length > 0) await leases.giveBack(subscription, untried);
      return tell(recorded);
    },
    recordLapsed: async () => void (await tell(await leases.recordLapsed(ANSWERS.lapse))),
  };
}
