import { and, eq, isNull, not, type SQL, sql } from 'drizzle-orm';
import type { Catalog } from '../../catalog/cache.js';
import { batchKey } from '../../domain/batch.js';
import type { Subscription } from '../../domain/catalog.js';
import type { BatchKey, CancelledBy, DeliveryKey } from '../../domain/delivery.js';
import { type Namespace, namespaceOf } from '../../domain/namespace.js';
import type { Telemetry } from '../../domain/telemetry.js';
import { ifGiven, isDuring, isIn, isListed, type Period } from '../../engines/postgres/conditions.js';
import type { Database } from '../../engines/postgres/database.js';
import { deliveries } from '../../engines/postgres/tables.js';
import type { DeliveryWorkflows } from '../../engines/temporal/delivery-workflows.js';
import { isCalling, isOpen, isUnderWay, KEY_SELECTION, type KeyRow } from '../../log/delivery-rows.js';
import { sleep } from '../../platform/tasks.js';
import type { BatchLog } from '../batch/batch-log.js';
import type { DeliveryLog } from '../delivery-log.js';
import { wakeEverywhere } from '../pull/long-polls.js';
import { TRANSITIONS } from '../states.js';
import { STATUS_TRUSTED_MILLIS } from '../status.js';

const ROWS_PER_STEP = 2_000;

/** A subscription's deliveries, an event's, or the one that has both. */
export interface CancelScope extends Namespace, Period {
  readonly subscriptionId?: string;
  readonly eventId?: string;
}

export interface Cancellations {
  /** Tells how many were open. Each ends as cancelled, unless a call in flight succeeds. */
  cancel(scope: CancelScope, by: CancelledBy): Promise<number>;
  /** For a subscription that is being deleted. It needs no answer from Temporal. */
  cancelAll(subscription: Subscription): Promise<void>;
  /** Signals the workflows that an outage or a crash has kept from hearing of their cancellation. */
  signalMissed(isOwn: (subscriptionId: string) => boolean): Promise<void>;
}

export interface CancelDependencies {
  readonly database: Database;
  readonly catalog: Catalog;
  readonly deliveryLog: DeliveryLog;
  readonly batchLog: BatchLog;
  readonly workflows: DeliveryWorkflows;
  readonly telemetry: Telemetry;
}

const subscriptionIdsOf = (rows: readonly KeyRow[]): Set<string> => new Set(rows.map((row) => row.subscriptionId));

export function createCancellations(dependencies: CancelDependencies): Cancellations {
  const { database, catalog, deliveryLog, batchLog, workflows, telemetry } = dependencies;
  const end = (key: DeliveryKey, cancelledBy: CancelledBy): Promise<unknown> =>
    deliveryLog.end(key, { state: 'cancelled', reason: null, cancelledBy });

  /** The deliveries end at once, and their batches go on without them. */
  async function cancelInBatches(scope: CancelScope, isInScope: SQL | undefined, by: CancelledBy) {
    // A backlog is read from its queue and one event by its key. `coalesce` keeps the planner from any other index.
    const isQueued = scope.eventId === undefined ? sql`position is not null and ${isOpen}` : sql`end_date is null`;
    const isMember = sql`${isInScope} and ${isQueued} and coalesce(batch_id is not null, false)`;
    const cancelled = await database.transaction(async (tx) => {
      const locked = await tx.execute(sql`select from batches
        where id = any(array(select distinct batch_id from deliveries where ${isMember})) order by id for update`);
      if (locked.count === 0) return [];
      return tx.execute<KeyRow & { batchId: string }>(sql`update deliveries set ${TRANSITIONS.cancelled(by)}
        where ${isMember} returning ${KEY_SELECTION}, batch_id as "batchId"`);
    });
    const batches = new Map(cancelled.map((row) => [row.batchId, batchKey(row, row.batchId)]));
    for (const key of cancelled) telemetry.deliveriesAborted(key, 'cancelled');
    await Promise.allSettled([...batches.values()].map(stopIfEmpty));
    return { count: cancelled.length, subscriptionIds: subscriptionIdsOf(cancelled) };
  }

  /** Its queue does not wait for this, and without the signal its workflow ends at its next attempt. */
  async function stopIfEmpty(key: BatchKey): Promise<void> {
    const ending = await batchLog.endIfEmpty(key);
    // One that has just been split is empty too, but the signal would cancel its parts.
    if (ending && ending.state !== 'split') await workflows.cancel(key);
  }

  /** Cancels those that wait their turn or are in a batch, and notes the request on those that have a workflow. */
  async function request(scope: CancelScope, by: CancelledBy) {
    const isInScope = and(
      isIn(deliveries, scope),
      ifGiven(deliveries.subscriptionId, scope.subscriptionId),
      ifGiven(deliveries.eventId, scope.eventId),
      isDuring(deliveries.creationDate, scope),
    );
    const isListedIfMany = scope.eventId === undefined ? isListed(deliveries) : undefined;
    const isSingle = and(isInScope, isNull(deliveries.batchId));
    const isWaiting = and(isSingle, isListedIfMany, eq(deliveries.state, 'pending'), not(deliveries.started));
    const waiting = { count: 0, subscriptionIds: new Set<string>() };
    // Oldest first, to stay ahead of the queue.
    for (let stepCount = ROWS_PER_STEP; stepCount === ROWS_PER_STEP; waiting.count += stepCount) {
      const cancelled = await database.run((db) =>
        db.execute<KeyRow>(sql`update deliveries set ${TRANSITIONS.cancelled(by)} where ctid = any(array(
            select ctid from deliveries where ${isWaiting}
            order by creation_date, event_id, subscription_id limit ${ROWS_PER_STEP} for update
          )) returning ${KEY_SELECTION}`),
      );
      for (const key of cancelled) {
        telemetry.deliveriesAborted(key, 'cancelled');
        waiting.subscriptionIds.add(key.subscriptionId);
      }
      stepCount = cancelled.length;
    }
    const underWay = await database.run((db) =>
      db.execute<KeyRow>(sql`update deliveries set ${TRANSITIONS.cancelRequested(by)}
        where ${and(isSingle, isUnderWay)} returning ${KEY_SELECTION}`),
    );
    return { waiting, underWay, inBatches: await cancelInBatches(scope, isInScope, by) };
  }

  async function stop(key: DeliveryKey, by: CancelledBy): Promise<void> {
    await workflows.cancel(key);
    // Its workflow may not have been started yet, or be long over if Postgres has been restored.
    if ((await workflows.status(key)) !== 'running') await end(key, by);
  }

  return {
    async cancel(scope, by) {
      // The request is in the log before the signal, which may come before the workflow.
      const { waiting, underWay, inBatches } = await request(scope, by);
      // The log alone keeps any further call from being made, and `signalMissed` makes up for a failure here.
      await Promise.allSettled(underWay.map((key) => stop(key, by)));
      // A customer's delivery may be waiting in line for its workflow, with the next event behind it.
      const ofCustomers = [...subscriptionIdsOf(underWay), ...inBatches.subscriptionIds].filter(
        (id) => catalog.byId('subscription', id)?.customerId,
      );
      await Promise.all(ofCustomers.map((id) => wakeEverywhere(database, id)));
      // So that no call begins after the answer.
      const mayCallDirectly = (id: string): boolean =>
        catalog.byId('subscription', id)?.fields.workflowMode !== 'always';
      if ([...waiting.subscriptionIds].some(mayCallDirectly)) await sleep(STATUS_TRUSTED_MILLIS);
      return waiting.count + underWay.length + inBatches.count;
    },

    async cancelAll(subscription) {
      const by = { cause: 'subscriptionDeleted' } as const;
      for (const key of (await request({ ...namespaceOf(subscription), subscriptionId: subscription.id }, by))
        .underWay) {
        await end(key, by);
        // Without the signal, the workflow ends at its next attempt.
        await workflows.cancel(key).catch(() => {});
      }
    },

    async signalMissed(isOwn) {
      const open = await database.run((db) =>
        db.execute<KeyRow>(
          sql`select ${KEY_SELECTION} from deliveries where ${isUnderWay} and cancel_requested and not ${isCalling}`,
        ),
      );
      for (const key of open) if (isOwn(key.subscriptionId)) await stop(key, { cause: 'request' });
    },
  };
}
