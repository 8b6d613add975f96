import { lockCatalog, rowById, updateRow } from '../db/catalog-rows.js';
import type { Queries } from '../db/database.js';
import type { EntryKind, FieldsOf, Subscription } from '../domain/catalog.js';
import { Refusal } from '../domain/errors.js';
import type { PulsarAdmin } from '../pulsar/admin.js';
import { eventTopic } from '../pulsar/topics.js';

// A change of `replicated` is marked in the fields, not in the row's state, because deliveries go on meanwhile.

type Fields = FieldsOf[EntryKind];

const isReplicated = (fields: Fields): boolean => 'replicated' in fields && fields.replicated;

export const isReplicationUnsettled = (fields: Fields | null): boolean =>
  !!fields && 'isReplicationUnsettled' in fields;

/** The fields to store in place of `before`. */
export function markedIfChanged(fields: Fields, before: Fields | undefined): Fields {
  return before && isReplicated(before) !== isReplicated(fields) ? { ...fields, isReplicationUnsettled: true } : fields;
}

export function replicationRefused(outcome: string, problem: string): Refusal {
  return new Refusal('conflict', `replicated is refused by Pulsar, so ${outcome}. ${problem}.`);
}

/** Makes Pulsar follow the catalog. To be called under the entry's lock. */
export async function settleReplication(
  tx: Queries,
  admin: PulsarAdmin,
  subscription: Subscription,
): Promise<Refusal | undefined> {
  const { id, code, fields } = subscription;
  if (!fields.replicated && !fields.isReplicationUnsettled) return undefined;
  const problem = await admin.setReplicated(eventTopic(subscription, fields.eventTypeCode), code, fields.replicated);
  if (!fields.isReplicationUnsettled) return undefined;

  // Read again under the lock, so that nothing written meanwhile is undone.
  await lockCatalog(tx);
  const stored = (await rowById(tx, id))?.fields;
  if (stored && 'replicated' in stored) {
    const { isReplicationUnsettled: _settled, ...rest } = stored;
    await updateRow(tx, id, { fields: { ...rest, replicated: problem ? !fields.replicated : fields.replicated } });
  }
  return problem
    ? replicationRefused(`it stays ${!fields.replicated}, and only the other changes are saved`, problem)
    : undefined;
}
