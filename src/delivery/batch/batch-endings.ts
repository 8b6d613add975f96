import { type SQL, sql } from 'drizzle-orm';
import { v7 as uuidv7 } from 'uuid';
import { type BatchEnding, batchKey } from '../../domain/batch.js';
import type { BatchKey, DeadReason, Ending } from '../../domain/delivery.js';
import type { Telemetry } from '../../domain/telemetry.js';
import { uuids } from '../../engines/postgres/conditions.js';
import type { Database, Queries } from '../../engines/postgres/database.js';
import { transitionTo } from '../delivery-log.js';
import { TRANSITIONS } from '../states.js';
import { isOpenIn } from './batch-status.js';

export type EndedAs = Omit<Ending, 'attemptCount'>;

/** The ways in which a batch ends, other than by a call that succeeds. Each gives an earlier ending if there was one. */
export interface BatchEndings {
  /** Ends its open deliveries, and the batch with them. The cancel of a batch that has been split goes to its parts. */
  end(key: BatchKey, outcome: EndedAs): Promise<BatchEnding>;
  /** Ends some of its deliveries. The others go on. */
  endSome(key: BatchKey, eventIds: readonly string[], outcome: EndedAs): Promise<void>;
  /** Ends a batch whose deliveries have all ended, as the best of them did. Undefined if one is open. */
  endIfEmpty(key: BatchKey): Promise<BatchEnding | undefined>;
  /** Its open deliveries go on in new batches, as `cut` groups them. Undefined while a call is in flight. */
  split(key: BatchKey, cut: (eventIds: readonly string[]) => readonly string[][]): Promise<BatchEnding | undefined>;
}

type Locked = { ending: BatchEnding | null; attemptCount: number; started: boolean; calling: boolean };
type Summary = Omit<BatchEnding, 'attemptCount'>;

/** For a batch that a restore of Postgres has taken away. */
export const LOST: BatchEnding = {
  state: 'cancelled',
  reason: null,
  cancelledBy: { cause: 'eventMissing' },
  attemptCount: 0,
  eventCount: 0,
};

async function lock(tx: Queries, { batchId }: BatchKey): Promise<Locked | undefined> {
  const [row] = await tx.execute<Locked>(sql`select ending, attempt_count as "attemptCount", started,
    coalesce(call_lease_date > now(), false) as calling from batches where id = ${batchId} for update`);
  return row;
}

async function store(
  tx: Queries,
  { batchId }: BatchKey,
  { attemptCount }: Locked,
  summary: Summary,
): Promise<BatchEnding> {
  const ending = { ...summary, attemptCount };
  await tx.execute(
    sql`update batches set ending = ${JSON.stringify(ending)}::text::jsonb, offer_date = null where id = ${batchId}`,
  );
  return ending;
}

export function createBatchEndings({ transaction }: Database, telemetry: Telemetry): BatchEndings {
  /** Tells how many it has ended. */
  async function endMembers(tx: Queries, key: BatchKey, batch: Locked, outcome: EndedAs, which: SQL = sql`true`) {
    const { count } = await tx.execute(sql`update deliveries set ${transitionTo(outcome)}, started = ${batch.started}
      where ${isOpenIn(key)} and ${which}`);
    const aborted: DeadReason | 'cancelled' = outcome.reason ?? 'cancelled';
    if (count > 0 && outcome.state !== 'delivered') telemetry.deliveriesAborted(key, aborted, count);
    return count;
  }

  async function end(tx: Queries, key: BatchKey, outcome: EndedAs): Promise<BatchEnding> {
    const batch = await lock(tx, key);
    if (!batch) return LOST;
    const partIds = outcome.state === 'cancelled' ? batch.ending?.partIds : undefined;
    if (batch.ending && !partIds) return batch.ending;
    let eventCount = await endMembers(tx, key, batch, outcome);
    for (const id of partIds ?? []) eventCount += (await end(tx, batchKey(key, id), outcome)).eventCount;
    return store(tx, key, batch, { ...outcome, eventCount });
  }

  return {
    end: (key, outcome) => transaction((tx) => end(tx, key, outcome)),

    endSome: (key, eventIds, outcome) =>
      transaction(async (tx) => {
        const batch = await lock(tx, key);
        if (batch) await endMembers(tx, key, batch, outcome, sql`event_id = any(${uuids(eventIds)})`);
      }),

    endIfEmpty: (key) =>
      transaction(async (tx) => {
        const batch = await lock(tx, key);
        if (!batch || batch.ending) return batch?.ending ?? LOST;
        const [best] = await tx.execute<Pick<Summary, 'state' | 'reason' | 'eventCount'>>(sql`
          select state, min(reason) as reason, count(*)::int as "eventCount" from deliveries where batch_id = ${key.batchId}
          group by state order by array_position(array['pending', 'retrying', 'delivered', 'dead'], state) limit 1`);
        if (best?.state === 'pending' || best?.state === 'retrying') return undefined;
        return store(tx, key, batch, best ?? { state: 'cancelled', reason: null, eventCount: 0 });
      }),

    split: (key, cut) =>
      transaction(async (tx) => {
        const batch = await lock(tx, key);
        if (!batch || batch.ending) return batch?.ending ?? LOST;
        if (batch.calling) return undefined;
        const open = await tx.execute<{ id: string }>(
          sql`select event_id as id from deliveries where ${isOpenIn(key)} order by position`,
        );
        const parts = open.length > 0 ? cut(open.map(({ id }) => id)).map((ids) => ({ id: uuidv7(), ids })) : [];
        await tx.execute(sql`
          with parts as (select * from json_to_recordset(${JSON.stringify(parts)}::text::json) as part(id uuid, ids uuid[])),
          added as (insert into batches (id, subscription_id) select id, ${key.subscriptionId}::uuid from parts)
          update deliveries set ${TRANSITIONS.regrouped(sql`moved.part_id`)}
          from (select id as part_id, unnest(ids) as moved_id from parts) as moved where ${isOpenIn(key)} and event_id = moved_id`);
        const partIds = parts.map(({ id }) => id);
        return store(tx, key, batch, { state: 'split', reason: null, eventCount: open.length, partIds });
      }),
  };
}
