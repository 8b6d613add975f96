import { recordOwnChange } from '../access/audit-log.js';
import { isKind, type Subscription, streamsIn } from '../domain/catalog.js';
import type { Queries } from '../engines/postgres/database.js';
import { lockCatalog } from '../engines/postgres/locks.js';
import { moveBookmarks } from './positions.js';
import { entryOf, rowById, updateRow } from './rows.js';
import { typesTakenBy } from './stream-rows.js';

/**
 * False if the subscription is paused or deleted by now, or has another URL than the one that has failed. It leaves the
 * secrets as they are stored, so it needs no encryption key.
 */
export async function pauseByRule(tx: Queries, failed: Subscription, pausedReason: string): Promise<boolean> {
  await lockCatalog(tx);
  const row = await rowById(tx, failed.id);
  const before = row?.state === 'ready' ? entryOf(row) : undefined;
  if (!before || !isKind(before, 'subscription')) return false;
  if (before.fields.paused || before.fields.webhookUrl !== failed.fields.webhookUrl) return false;

  const fields = { ...before.fields, paused: true, pausedReason, pausedDate: new Date().toISOString() };
  await updateRow(tx, before.id, { fields });
  await moveBookmarks(tx, { ...before, fields }, streamsIn(await typesTakenBy(tx, before, fields)), before.fields);
  await recordOwnChange(tx, before, 'pauseByRule', { code: before.code }, [
    { field: 'paused', old: false, new: true },
    { field: 'pausedReason', old: null, new: pausedReason },
  ]);
  return true;
}
