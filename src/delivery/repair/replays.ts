import { and, desc, eq, lt, not, type SQL, sql } from 'drizzle-orm';
import { v7 as uuidv7 } from 'uuid';
import type { Matcher } from '../../catalog/matching.js';
import { entryOf, rowById } from '../../catalog/rows.js';
import { isKind, type Subscription } from '../../domain/catalog.js';
import { type Namespace, namespaceOf } from '../../domain/namespace.js';
import {
  type Replay,
  type ReplayKey,
  type ReplayProgress,
  type ReplayStatus,
  replayWorkflowId,
} from '../../domain/replay.js';
import type { Telemetry } from '../../domain/telemetry.js';
import { ifGiven, isIn, type OneOf } from '../../engines/postgres/conditions.js';
import type { Database, Queries } from '../../engines/postgres/database.js';
import { replays } from '../../engines/postgres/tables.js';
import { hasKey } from '../../log/delivery-rows.js';
import { type DeliveryStatus, isOver, STATUS_COLUMNS } from '../status.js';
import { countCandidates, type Selection, takeStep } from './replay-candidates.js';
import { hasRunningReplay, isNextInQueue, isRunning, lockQueue, REPLAY_FIELDS } from './replay-queue.js';
import type { Reopened } from './retry.js';

type Row = typeof replays.$inferSelect;
export type StoredReplay = Omit<Replay, 'workflowUrl'>;
export type ReplayRequest = Pick<Selection, 'state' | 'since' | 'until' | 'endedSince' | 'endedUntil'>;

export interface ReplayFilter {
  readonly id?: string;
  readonly idempotencyKey?: string;
  readonly subscriptionCode?: OneOf;
  readonly subscriptionIds?: readonly string[];
  readonly status?: OneOf<ReplayStatus>;
}

/** A replay's position is kept here with the delivery that it opens, in one transaction, so a crash misses none. */
export interface Replays {
  /** How many deliveries a replay would take now. */
  count(subscription: Subscription, request: ReplayRequest): Promise<number>;
  /** If the namespace has a replay with this `idempotencyKey`, it makes none, and gives that one. */
  create(
    subscription: Subscription,
    request: ReplayRequest,
    idempotencyKey: string | null,
  ): Promise<{ replay: StoredReplay; isNew: boolean }>;
  /** Newest first, beginning after the id `after`. */
  list(at: Namespace, filter: ReplayFilter, limit: number, after?: string): Promise<StoredReplay[]>;
  /** Lets each queued replay begin whose turn has come. */
  beginQueued(): Promise<void>;
  /** Those that are running and not queued. Each should have a workflow. */
  allBegun(): Promise<ReplayKey[]>;
  /** Counts the current delivery and opens the next, if the current one has ended. Without `current` it may have more to do. */
  advance(key: ReplayKey): Promise<{ progress: ReplayProgress; current?: Reopened }>;
  stop(key: ReplayKey): Promise<ReplayProgress>;
}

/** For a replay that retention has removed. */
const GONE: ReplayProgress = {
  status: 'cancelled',
  total: 0,
  done: 0,
  delivered: 0,
  dead: 0,
  cancelled: 0,
  currentEventId: null,
};

const isReplay = (key: ReplayKey): SQL | undefined => and(isIn(replays, key), eq(replays.id, key.id));

function progressOf(row: Row | undefined): ReplayProgress {
  if (!row) return GONE;
  const { status, total, delivered, dead, cancelled } = row;
  const currentEventId = status === 'running' && row.openRound !== null ? row.positionEventId : null;
  return { status, total, done: delivered + dead + cancelled, delivered, dead, cancelled, currentEventId };
}

function replayOf(row: Row & Pick<Replay, 'queuedBehind'>): StoredReplay {
  return {
    ...{ id: row.id, subscriptionCode: row.subscriptionCode, state: row.state },
    since: row.since?.toISOString() ?? null,
    until: row.until?.toISOString() ?? null,
    endedSince: row.endedSince?.toISOString() ?? null,
    endedUntil: row.endedUntil?.toISOString() ?? null,
    queuedBehind: row.queuedBehind,
    ...progressOf(row),
    creationDate: row.creationDate.toISOString(),
    endDate: row.endDate?.toISOString() ?? null,
    workflowId: replayWorkflowId(row),
  };
}

async function findReplay(tx: Queries, condition: SQL | undefined): Promise<StoredReplay | undefined> {
  return (await tx.select(REPLAY_FIELDS).from(replays).where(condition).limit(1)).map(replayOf)[0];
}

async function subscriptionOf(tx: Queries, { subscriptionId }: Row): Promise<Subscription | undefined> {
  const entryRow = await rowById(tx, subscriptionId);
  const entry = entryRow?.state === 'ready' ? entryOf(entryRow) : undefined;
  return entry && isKind(entry, 'subscription') ? entry : undefined;
}

async function storeTotal(tx: Queries, row: Row): Promise<void> {
  const subscription = await subscriptionOf(tx, row);
  const total = subscription ? await countCandidates(tx, subscription, row) : 0;
  await tx.update(replays).set({ total }).where(isReplay(row));
}

/** The delivery that the replay has opened, while it is not over; then the count that it adds to. */
async function lookAtCurrent(tx: Queries, row: Row): Promise<Reopened | Partial<Row>> {
  const { tenant, namespace, subscriptionId, subscriptionCode, openRound, positionEventId: eventId } = row;
  if (openRound === null || eventId === null) return {};
  const key = { tenant, namespace, subscriptionId, subscriptionCode, eventId };
  // It may be in a later round by now, if the id of its workflow was taken.
  const [status] = await tx.execute<DeliveryStatus & { eventTypeId: string }>(
    sql`select ${STATUS_COLUMNS}, event_type_id as "eventTypeId" from deliveries where ${hasKey(key)}`,
  );
  if (status && !isOver(status))
    return { key: { ...key, eventTypeId: status.eventTypeId, round: status.round }, status };
  const count = status?.state === 'delivered' || status?.state === 'dead' ? status.state : 'cancelled';
  return { [count]: row[count] + 1 };
}

async function advance(
  tx: Queries,
  key: ReplayKey,
  match: Matcher,
): Promise<{ row?: Row; current?: Reopened; isNew?: true }> {
  const [row] = await tx.select().from(replays).where(isReplay(key)).for('update');
  if (row?.status !== 'running') return { row };
  const counts = await lookAtCurrent(tx, row);
  if ('key' in counts) return { row, current: counts };

  const subscription = await subscriptionOf(tx, row);
  const next = subscription && (await takeStep(tx, subscription, row, match));
  const change: Partial<Row> = next
    ? {
        positionDate: next.positionDate,
        positionEventId: next.positionEventId,
        openRound: next.opened?.key.round ?? null,
        total: row.total - next.passedOver,
      }
    : { status: subscription ? 'completed' : 'cancelled', openRound: null, endDate: new Date() };
  await tx
    .update(replays)
    .set({ ...counts, ...change })
    .where(isReplay(key));
  return { row: { ...row, ...counts, ...change }, current: next?.opened, isNew: true };
}

export function createReplays({ run, transaction }: Database, telemetry: Telemetry, match: Matcher): Replays {
  return {
    count: (subscription, request) => {
      const fromStart = { creationDate: new Date(), positionDate: null, positionEventId: null };
      return run((db) => countCandidates(db, subscription, { ...request, ...fromStart }));
    },

    create: (subscription, request, idempotencyKey) =>
      transaction(async (tx) => {
        await lockQueue(tx, subscription.id);
        const earlier =
          idempotencyKey &&
          (await findReplay(tx, and(isIn(replays, subscription), eq(replays.idempotencyKey, idempotencyKey))));
        if (earlier) return { replay: earlier, isNew: false };

        const key = { ...namespaceOf(subscription), id: uuidv7() };
        const owner = { subscriptionId: subscription.id, subscriptionCode: subscription.code };
        const isQueued = await hasRunningReplay(tx, subscription.id);
        const values = { ...key, ...owner, ...request, idempotencyKey, isQueued, total: 0 };
        for (const row of await tx.insert(replays).values(values).returning()) await storeTotal(tx, row);
        const replay = await findReplay(tx, isReplay(key));
        if (!replay) throw new Error('Postgres has stored no replay');
        return { replay, isNew: true };
      }),

    list: async (at, filter, limit, after) => {
      const matches = and(
        isIn(replays, at),
        ifGiven(replays.id, filter.id),
        ifGiven(replays.idempotencyKey, filter.idempotencyKey),
        ifGiven(replays.subscriptionCode, filter.subscriptionCode),
        ifGiven(replays.subscriptionId, filter.subscriptionIds),
        ifGiven(replays.status, filter.status),
        after === undefined ? undefined : lt(replays.id, after),
      );
      return (
        await run((db) => db.select(REPLAY_FIELDS).from(replays).where(matches).orderBy(desc(replays.id)).limit(limit))
      ).map(replayOf);
    },

    async beginQueued() {
      for (const next of await run((db) => db.select().from(replays).where(isNextInQueue))) {
        await transaction(async (tx) => {
          await lockQueue(tx, next.subscriptionId);
          const [row] = await tx
            .update(replays)
            .set({ isQueued: false })
            .where(and(isReplay(next), isNextInQueue))
            .returning();
          // The replays before it may have taken some of its deliveries.
          if (row) await storeTotal(tx, row);
        });
      }
    },

    allBegun: () => {
      const { tenant, namespace, id, isQueued } = replays;
      return run((db) =>
        db
          .select({ tenant, namespace, id })
          .from(replays)
          .where(and(isRunning, not(isQueued))),
      );
    },

    advance: async (key) => {
      const { row, current, isNew } = await transaction((tx) => advance(tx, key, match));
      if (current && isNew) telemetry.deliveryRequested(current.key);
      return { progress: progressOf(row), current };
    },

    stop: (key) =>
      run(async (db) => {
        await db
          .update(replays)
          .set({ status: 'cancelled', endDate: sql`now()` })
          .where(and(isReplay(key), isRunning));
        return progressOf((await db.select().from(replays).where(isReplay(key)))[0]);
      }),
  };
}
