import pLimit from 'p-limit';
import { tryLockEntry } from '../catalog/rows.js';
import { authorize, type Caller, covers, type Level, levelAbove, levelName, levelPath } from '../domain/access.js';
import { spaceCodeProblem } from '../domain/code.js';
import { Refusal } from '../domain/errors.js';
import { DEFAULT_NAMESPACE } from '../domain/namespace.js';
import { QUOTAS, type Space, type SpaceFields } from '../domain/tenant.js';
import { quoted } from '../domain/text.js';
import type { Database } from '../engines/postgres/database.js';
import type { PulsarAdmin } from '../engines/pulsar/admin.js';
import { sleep } from '../platform/tasks.js';
import type { Vault } from '../platform/vault.js';
import type { Directory } from './access-cache.js';
import {
  deleteSpaceRow,
  deletingSpaces,
  markSpaceDeleting,
  noSuchSpace,
  purgeSome,
  requireSpace,
  spaceRow,
  writeSpace,
} from './tenant-rows.js';

/** A request purges for this long, and leaves the rest to `finishDeletions`. */
const PURGE_MILLIS = 5_000;
const LOCK_POLL_MILLIS = 100;

export type SpaceInput = { readonly [Field in keyof SpaceFields]?: SpaceFields[Field] | null };

export interface SpaceEditor {
  /** Creates or replaces a tenant or namespace. `inputFor` gets what is there now. */
  save(caller: Caller, level: Level, inputFor: (existing: Space | undefined) => SpaceInput): Promise<Space>;
  delete(level: Level): Promise<void>;
  /** Those that a crash, an outage or a long log has left unfinished. */
  finishDeletions(): Promise<void>;
}

export interface SpaceEditorDependencies {
  readonly database: Database;
  readonly directory: Directory;
  readonly pulsarAdmin: PulsarAdmin;
  readonly vault: Vault;
}

function fieldsOf(level: Level, input: SpaceInput): SpaceFields {
  return {
    name: input.name || level.namespace || level.tenant,
    maxPublishesPerSecond: input.maxPublishesPerSecond ?? null,
    maxEventTypes: input.maxEventTypes ?? null,
    maxSubscriptions: input.maxSubscriptions ?? null,
    encryptPayloads: input.encryptPayloads ?? false,
  };
}

export function createSpaceEditor({ database, directory, pulsarAdmin, vault }: SpaceEditorDependencies): SpaceEditor {
  // Each holds one of the pool's connections while it waits for Pulsar.
  const limit = pLimit(2);

  /** Under a lock, with the row read anew: a step that came late would purge whoever has the code by then. */
  const step = (id: string, level: Level): Promise<'gone' | 'more' | 'locked'> =>
    database.transaction(async (tx) => {
      if (!(await tryLockEntry(tx, id))) return 'locked';
      const row = await spaceRow(tx, level);
      if (row?.id !== id) return 'gone';
      if (!(await purgeSome(tx, level))) return 'more';
      await pulsarAdmin.spaces.delete(levelPath(level));
      await deleteSpaceRow(tx, row);
      return 'gone';
    });

  async function finishDeletion(level: Level): Promise<void> {
    const row = await database.run((db) => spaceRow(db, level));
    for (const until = Date.now() + PURGE_MILLIS; row?.deleting && Date.now() < until; ) {
      const result = await limit(step, row.id, level);
      if (result === 'gone') return;
      if (result === 'locked') await sleep(LOCK_POLL_MILLIS);
    }
  }

  return {
    async save(caller, level, inputFor) {
      const code = level.namespace || level.tenant;
      const problem = spaceCodeProblem(level);
      if (problem) throw new Refusal('invalid', `code ${quoted(code)} ${problem}.`);
      if (!directory.space(level)) {
        // Refuses a PATCH before anything is made.
        inputFor(undefined);
        await finishDeletion(level);
        await database.run((db) => requireSpace(db, levelAbove(level)));
        // Pulsar first: what a crash then leaves there is empty, and is taken over by the next try.
        await pulsarAdmin.spaces.create(levelPath(level));
      }
      await directory.change(async (tx) => {
        const existing = await spaceRow(tx, level);
        if (existing?.deleting)
          throw new Refusal('conflict', `The log of ${levelName(level)} is still being purged. Try again later.`);
        const fields = fieldsOf(level, inputFor(existing));
        if (QUOTAS.some((quota) => fields[quota] !== existing?.[quota])) authorize(caller, 'admin', levelAbove(level));
        if (fields.encryptPayloads && vault.keyIds.length === 0) {
          throw new Refusal('invalid', 'encryptPayloads needs a key. Have the operator set POSTRIDER_ENCRYPTION_KEYS.');
        }
        await writeSpace(tx, level, fields);
      });
      return directory.space(level) ?? Promise.reject(noSuchSpace(level));
    },

    async delete(level) {
      if (covers(level, DEFAULT_NAMESPACE))
        throw new Refusal('conflict', 'public/default is the default, and cannot be deleted.');
      await directory.change((tx) => markSpaceDeleting(tx, level));
      // It is gone for callers now, and `finishDeletions` meets whatever stops this.
      await finishDeletion(level).catch(() => {});
    },

    async finishDeletions() {
      for (const row of await database.run(deletingSpaces)) await finishDeletion(row);
    },
  };
}
