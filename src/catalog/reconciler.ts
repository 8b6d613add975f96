import pLimit from 'p-limit';
import { isKind, type Subscription } from '../domain/catalog.js';
import { Refusal } from '../domain/errors.js';
import type { Database, Queries } from '../engines/postgres/database.js';
import { tryLockEntry } from '../engines/postgres/locks.js';
import type { PulsarAdmin } from '../engines/pulsar/admin.js';
import { sleep } from '../platform/tasks.js';
import type { Catalog } from './cache.js';
import { markTopicStart } from './positions.js';
import { hasEverReplicated, reconcileReplication } from './replication.js';
import { type CatalogRow, entryOf, rowById, unfinishedRows, updateRow } from './rows.js';
import { createTopics, deleteTopics } from './topics.js';
import { markDeleted } from './writes.js';

/** Each holds one of the pool's connections while it waits for Pulsar. */
const AT_ONCE = 3;
const LOCK_POLL_MILLIS = 100;

/** Postgres and Pulsar share no transaction. A row says `creating` or `deleting` first, and this does the rest. */
export interface Reconciler {
  /** Waits its turn if another instance is at the same entry. An entry that Pulsar refuses is removed. */
  reconcile(id: string): Promise<void>;
  /** Finishes what a crash or an outage has left half done. */
  reconcileAll(): Promise<void>;
  /** Sets `replicated` again wherever Pulsar may have gone back to an earlier value. */
  renewReplication(signal: AbortSignal): Promise<void>;
}

export interface ReconcilerDependencies {
  readonly catalog: Catalog;
  readonly database: Database;
  readonly pulsarAdmin: PulsarAdmin;
  /** Ends the open deliveries of a subscription that is being deleted. */
  cancelDeliveriesOf(subscription: Subscription): Promise<void>;
}

export function createReconciler(dependencies: ReconcilerDependencies): Reconciler {
  const { database, catalog, pulsarAdmin, cancelDeliveriesOf } = dependencies;
  const limit = pLimit(AT_ONCE);

  async function remove(row: CatalogRow): Promise<void> {
    const entry = entryOf(row);
    // This instance's consumers let go at the refresh.
    await catalog.refresh();
    if (isKind(entry, 'subscription')) await cancelDeliveriesOf(entry);
    await deleteTopics(pulsarAdmin, entry, row.hasFormerCursor);
  }

  /** A refusal is returned, not thrown, so that the row's removal is committed. */
  async function step(tx: Queries, id: string): Promise<'done' | 'locked' | Refusal> {
    if (!(await tryLockEntry(tx, id))) return 'locked';
    const row = await rowById(tx, id);
    if (row?.state === 'deleting') {
      await remove(row);
      await markDeleted(tx, id);
    } else if (row?.state === 'creating') {
      try {
        await createTopics(pulsarAdmin, entryOf(row));
      } catch (error) {
        if (!(error instanceof Refusal)) throw error;
        await markDeleted(tx, id);
        return error;
      }
      if (row.kind === 'eventType') await markTopicStart(tx, pulsarAdmin, entryOf(row));
      await updateRow(tx, id, { state: 'ready', matchingSince: new Date() });
    } else if (row?.state === 'ready') {
      const entry = entryOf(row);
      if (isKind(entry, 'subscription'))
        return (await reconcileReplication(tx, pulsarAdmin, entry, row.hasFormerCursor)) ?? 'done';
    }
    return 'done';
  }

  const tryToReconcile = (id: string): ReturnType<typeof step> =>
    limit(() => database.transaction((tx) => step(tx, id)));
  /** What the last round found unfinished. A younger row is left to its request, which must hear of a refusal. */
  let seen = new Set<string>();

  return {
    async reconcile(id) {
      for (;;) {
        const result = await tryToReconcile(id);
        if (result instanceof Refusal) throw result;
        if (result === 'done') return;
        await sleep(LOCK_POLL_MILLIS);
      }
    },

    async reconcileAll() {
      const ids = (await database.run(unfinishedRows)).map(({ id }) => id);
      const left = ids.filter((id) => seen.has(id));
      seen = new Set(ids);
      await Promise.all(left.map(tryToReconcile));
    },

    async renewReplication(signal) {
      for (const { id, fields } of catalog.all('subscription')) {
        if (hasEverReplicated(fields) && !fields.isReplicationUnsettled && !signal.aborted) await tryToReconcile(id);
      }
    },
  };
}
