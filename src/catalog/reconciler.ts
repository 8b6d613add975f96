import pLimit from 'p-limit';
import { isKind, type Stream, type Subscription, streamsIn } from '../domain/catalog.js';
import { Refusal } from '../domain/errors.js';
import type { Database, Queries } from '../engines/postgres/database.js';
import { tryLockEntry } from '../engines/postgres/locks.js';
import type { PulsarAdmin } from '../engines/pulsar/admin.js';
import { sleep } from '../platform/tasks.js';
import type { Catalog } from './cache.js';
import { existingDeadLetterTopics } from './dead-letter-topics.js';
import { markTopicStart, moveBookmarks } from './positions.js';
import { hasEverReplicated, reconcileReplication } from './replication.js';
import { type CatalogRow, entryOf, rowById, unfinishedRows, updateRow } from './rows.js';
import { isReady, typesInStream, typesTakenBy } from './stream-rows.js';
import { createTopics, deleteStreamTopics, deleteTopics } from './topics.js';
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

  /** Gives the stream that has ended with it, if any. No type can join one that has no ready type. */
  async function remove(tx: Queries, row: CatalogRow): Promise<Stream | undefined> {
    const entry = entryOf(row);
    // This instance's consumers let go at the refresh.
    await catalog.refresh();
    if (isKind(entry, 'subscription')) await cancelDeliveriesOf(entry);
    await deleteTopics(pulsarAdmin, entry, row.hasFormerCursor);
    if (isKind(entry, 'subscription') && !entry.stream) {
      for (const topic of await existingDeadLetterTopics(tx, pulsarAdmin, entry)) await pulsarAdmin.deleteTopic(topic);
    }
    if (!isKind(entry, 'eventType') || (await typesInStream(tx, entry, entry.stream.code)).some(isReady)) return;
    await deleteStreamTopics(pulsarAdmin, entry.stream);
    return entry.stream;
  }

  /** A refusal is returned, not thrown, so that the row's removal is committed. */
  async function step(tx: Queries, id: string): Promise<'done' | 'locked' | Refusal> {
    if (!(await tryLockEntry(tx, id))) return 'locked';
    const row = await rowById(tx, id);
    if (row?.state === 'deleting') {
      await markDeleted(tx, id, await remove(tx, row));
    } else if (row?.state === 'creating') {
      const entry = entryOf(row);
      try {
        await createTopics(pulsarAdmin, entry);
      } catch (error) {
        if (!(error instanceof Refusal)) throw error;
        await markDeleted(tx, id);
        return error;
      }
      if (isKind(entry, 'eventType')) await markTopicStart(tx, pulsarAdmin, entry);
      await updateRow(tx, id, { state: 'ready', matchingSince: new Date() });
      // Only now do the routers begin to serve it.
      if (isKind(entry, 'subscription'))
        await moveBookmarks(tx, entry, streamsIn(await typesTakenBy(tx, entry, entry.fields)), undefined);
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
