import { type SQL, sql } from 'drizzle-orm';
import type { BatchEnding } from '../../domain/batch.js';
import type { BatchKey } from '../../domain/delivery.js';
import type { batches } from '../../engines/postgres/batch-tables.js';
import { uuids } from '../../engines/postgres/conditions.js';
import type { Database } from '../../engines/postgres/database.js';
import { epochMillis } from '../../engines/postgres/epoch-millis.js';
import { createBatcher } from '../../platform/batcher.js';

const IDS_PER_QUERY = 1_000;

/** A batch's row, as far as it decides what happens next. Times are epoch milliseconds. */
export type BatchStatus = Pick<typeof batches.$inferSelect, 'started' | 'attemptCount' | 'lastAttempt'> & {
  readonly ending: BatchEnding | null;
  /** It has been sent or received, at least once. From then on it keeps its id. */
  readonly isSeen: boolean;
  /** A call is in flight. */
  readonly calling: boolean;
  readonly isOffered: boolean;
  /** A consumer has received some of it, and must answer by then. */
  readonly receiptEnd: number | null;
  readonly hasOpenDeliveries: boolean;
};

/** An open delivery of a batch. */
export interface Member {
  readonly eventId: string;
  readonly eventTypeId: string;
  readonly attemptCount: number;
  readonly expiry: number;
}

export type Batch = BatchStatus & {
  /** In order. */
  readonly members: readonly Member[];
};

/** A batch as it is when it has just been formed. */
export const newBatch = (members: readonly Member[]): Batch => ({
  ...{ started: false, attemptCount: 0, lastAttempt: null, ending: null, isSeen: false, calling: false },
  ...{ isOffered: false, receiptEnd: null, hasOpenDeliveries: true, members },
});

/** Of the row `batches`. `end_date` keeps the planner on the index by batch. */
export const IS_OPEN_MEMBER = sql`deliveries.batch_id = batches.id and deliveries.end_date is null`;

export const isOpenIn = ({ batchId }: BatchKey): SQL => sql`batch_id = ${batchId} and end_date is null`;

const STATUS_COLUMNS = sql`started, attempt_count as "attemptCount", last_attempt as "lastAttempt", ending,
  call_id is not null as "isSeen", coalesce(call_lease_date > now(), false) as calling, offer_date is not null as "isOffered",
  case when call_id is not null then (
    select ${epochMillis(sql`max(deliveries.call_lease_date)`)} from deliveries where batch_id = batches.id and receipt is not null
  ) end as "receiptEnd",
  exists (select from deliveries where ${IS_OPEN_MEMBER}) as "hasOpenDeliveries"`;

export const MEMBERS = sql`coalesce(json_agg(json_build_object('eventId', event_id, 'eventTypeId', event_type_id,
  'attemptCount', attempt_count, 'expiry', ${epochMillis(sql`expiration_date`)}) order by position), '[]')`;

export const expiryOf = ({ members }: Pick<Batch, 'members'>): number =>
  Math.max(...members.map(({ expiry }) => expiry));

/** Nothing of it is open, and the subscriber has none of it in hand. */
export function isBatchOver({ hasOpenDeliveries, calling, receiptEnd }: BatchStatus): boolean {
  return !hasOpenDeliveries && !calling && receiptEnd === null;
}

/** Each read begins after its call. Undefined if the log has no such batch. */
export interface BatchReads {
  /** All that is asked at about the same time shares one query. */
  status(key: BatchKey): Promise<BatchStatus | undefined>;
  read(key: BatchKey): Promise<Batch | undefined>;
}

export function createBatchReads({ run }: Database): BatchReads {
  const readStatuses = createBatcher({ lingerMillis: 0, capacity: IDS_PER_QUERY }, async (ids: readonly string[]) => {
    const query = sql`select id, ${STATUS_COLUMNS} from batches where id = any(${uuids(ids)})`;
    const rows = await run((db) => db.execute<BatchStatus & { id: string }>(query));
    return new Map(rows.map((row) => [row.id, row]));
  });
  return {
    status: async ({ batchId }) => (await readStatuses(batchId)).get(batchId),
    async read({ batchId }) {
      const query = sql`select ${STATUS_COLUMNS}, (select ${MEMBERS} from deliveries where ${IS_OPEN_MEMBER}) as members
        from batches where id = ${batchId}`;
      return (await run((db) => db.execute<Batch>(query)))[0];
    },
  };
}
