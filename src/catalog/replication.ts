import type { EntryKind, FieldsOf, Subscription } from '../domain/catalog.js';
import { Refusal } from '../domain/errors.js';
import type { Queries } from '../engines/postgres/database.js';
import { lockCatalog } from '../engines/postgres/locks.js';
import type { PulsarAdmin } from '../engines/pulsar/admin.js';
import { streamTopic } from '../engines/pulsar/topics.js';
import { deleteOnceFree } from './pulsar-subscriptions.js';
import { rowById, updateRow } from './rows.js';

// A change of `replicated` is marked in the fields, not in the row's state, because deliveries go on meanwhile.

type Fields = FieldsOf[EntryKind];

const isReplicated = (fields: Fields): boolean => 'replicated' in fields && fields.replicated;

export const isReplicationUnsettled = (fields: Fields | null): boolean =>
  !!fields && 'isReplicationUnsettled' in fields;

/**
 * Pulsar keeps the flag with the cursor's last acknowledgement. A crash loses a change of it, and an acknowledgement
 * that is being written puts the old value back, which shows only when the topic is next loaded. So the value is
 * renewed for as long as the subscription lives, also once it is false.
 */
export const hasEverReplicated = (fields: Fields): boolean => isReplicated(fields) || 'wasReplicated' in fields;

/** The fields to store in place of `before`. */
export function withReplicationMarks(fields: Fields, before: Fields | undefined): Fields {
  if (!before) return fields;
  return {
    ...fields,
    ...(hasEverReplicated(before) && { wasReplicated: true }),
    ...(isReplicated(before) !== isReplicated(fields) && { isReplicationUnsettled: true }),
  };
}

export function replicationRefused(outcome: string, problem: string): Refusal {
  return new Refusal('conflict', `replicated is refused by Pulsar, so ${outcome}. ${problem}.`);
}

/** Only a replicated subscription needs a Pulsar subscription of its own. Gives the reason if Pulsar refuses. */
async function setInPulsar(
  admin: PulsarAdmin,
  subscription: Subscription,
  hasFormerCursor: boolean,
): Promise<string | undefined> {
  const { code, fields, stream } = subscription;
  if (!stream) return undefined;
  const topic = streamTopic(stream);
  if (hasFormerCursor) return admin.setReplicated(topic, code, fields.replicated);
  // At the earliest message, since that of an open delivery may be anywhere.
  if (fields.replicated) await admin.createSubscription(topic, code, 'earliest');
  const problem = fields.replicated ? await admin.setReplicated(topic, code, true) : undefined;
  const isUnwanted = !fields.replicated || (problem && fields.isReplicationUnsettled);
  if (isUnwanted) await deleteOnceFree(admin, topic, code);
  return problem;
}

/** Makes Pulsar follow the catalog. To be called under the entry's lock. */
export async function reconcileReplication(
  tx: Queries,
  admin: PulsarAdmin,
  subscription: Subscription,
  hasFormerCursor: boolean,
): Promise<Refusal | undefined> {
  const { id, fields } = subscription;
  if (!hasEverReplicated(fields) && !fields.isReplicationUnsettled) return undefined;
  const problem = await setInPulsar(admin, subscription, hasFormerCursor);
  if (!fields.isReplicationUnsettled) return undefined;

  // Read again under the lock, so that nothing written meanwhile is undone.
  await lockCatalog(tx);
  const stored = (await rowById(tx, id))?.fields;
  if (stored && 'replicated' in stored) {
    const { isReplicationUnsettled: _done, ...rest } = stored;
    await updateRow(tx, id, { fields: { ...rest, replicated: problem ? !fields.replicated : fields.replicated } });
  }
  return problem
    ? replicationRefused(`it stays ${!fields.replicated}, and only the other changes are saved`, problem)
    : undefined;
}
