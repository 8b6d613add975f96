import pLimit from 'p-limit';
import { authorize, type Caller, covers, type Scope, scopeAbove, scopeName, scopePath } from '../domain/access.js';
import { spaceCodeProblem } from '../domain/code.js';
import { Refusal } from '../domain/errors.js';
import { DEFAULT_NAMESPACE } from '../domain/namespace.js';
import { QUOTAS, type TenantOrNamespace, type TenantOrNamespaceFields } from '../domain/tenant.js';
import { quoted } from '../domain/text.js';
import type { Database } from '../engines/postgres/database.js';
import { tryLockEntry } from '../engines/postgres/locks.js';
import type { PulsarAdmin } from '../engines/pulsar/admin.js';
import { sleep } from '../platform/tasks.js';
import type { Vault } from '../platform/vault.js';
import type { AccessCache } from './access-cache.js';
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

export type SpaceInput = { readonly [Field in keyof TenantOrNamespaceFields]?: TenantOrNamespaceFields[Field] | null };

export interface TenantEditor {
  /** Creates or replaces a tenant or namespace. `inputFor` gets what is there now. */
  save(
    caller: Caller,
    scope: Scope,
    inputFor: (existing: TenantOrNamespace | undefined) => SpaceInput,
  ): Promise<TenantOrNamespace>;
  delete(scope: Scope): Promise<void>;
  /** Those that a crash, an outage or a long log has left unfinished. */
  finishDeletions(): Promise<void>;
}

export interface TenantEditorDependencies {
  readonly database: Database;
  readonly accessCache: AccessCache;
  readonly pulsarAdmin: PulsarAdmin;
  readonly vault: Vault;
}

function fieldsOf(scope: Scope, input: SpaceInput): TenantOrNamespaceFields {
  return {
    name: input.name || scope.namespace || scope.tenant,
    maxPublishesPerSecond: input.maxPublishesPerSecond ?? null,
    maxEventTypes: input.maxEventTypes ?? null,
    maxSubscriptions: input.maxSubscriptions ?? null,
    encryptPayloads: input.encryptPayloads ?? false,
  };
}

export function createTenantEditor({
  database,
  accessCache,
  pulsarAdmin,
  vault,
}: TenantEditorDependencies): TenantEditor {
  // Each holds one of the pool's connections while it waits for Pulsar.
  const limit = pLimit(2);

  /** Under a lock, with the row read anew: a step that came late would purge whoever has the code by then. */
  const step = (id: string, scope: Scope): Promise<'gone' | 'more' | 'locked'> =>
    database.transaction(async (tx) => {
      if (!(await tryLockEntry(tx, id))) return 'locked';
      const row = await spaceRow(tx, scope);
      if (row?.id !== id) return 'gone';
      if (!(await purgeSome(tx, scope))) return 'more';
      await pulsarAdmin.spaces.delete(scopePath(scope));
      await deleteSpaceRow(tx, row);
      return 'gone';
    });

  async function finishDeletion(scope: Scope): Promise<void> {
    const row = await database.run((db) => spaceRow(db, scope));
    for (const until = Date.now() + PURGE_MILLIS; row?.deleting && Date.now() < until; ) {
      const result = await limit(step, row.id, scope);
      if (result === 'gone') return;
      if (result === 'locked') await sleep(LOCK_POLL_MILLIS);
    }
  }

  return {
    async save(caller, scope, inputFor) {
      const code = scope.namespace || scope.tenant;
      const problem = spaceCodeProblem(scope);
      if (problem) throw new Refusal('invalid', `code ${quoted(code)} ${problem}.`);
      if (!accessCache.space(scope)) {
        // Refuses a PATCH before anything is made.
        inputFor(undefined);
        await finishDeletion(scope);
        await database.run((db) => requireSpace(db, scopeAbove(scope)));
        // Pulsar first: what a crash then leaves there is empty, and is taken over by the next try.
        await pulsarAdmin.spaces.create(scopePath(scope));
      }
      await accessCache.change(async (tx) => {
        const existing = await spaceRow(tx, scope);
        if (existing?.deleting)
          throw new Refusal('conflict', `The log of ${scopeName(scope)} is still being purged. Try again later.`);
        const fields = fieldsOf(scope, inputFor(existing));
        if (QUOTAS.some((quota) => fields[quota] !== existing?.[quota])) authorize(caller, 'admin', scopeAbove(scope));
        if (fields.encryptPayloads && vault.keyIds.length === 0) {
          throw new Refusal('invalid', 'encryptPayloads needs a key. Have the operator set POSTRIDER_ENCRYPTION_KEYS.');
        }
        await writeSpace(tx, scope, fields);
      });
      return accessCache.space(scope) ?? Promise.reject(noSuchSpace(scope));
    },

    async delete(scope) {
      if (covers(scope, DEFAULT_NAMESPACE))
        throw new Refusal('conflict', 'public/default is the default, and cannot be deleted.');
      await accessCache.change((tx) => markSpaceDeleting(tx, scope));
      // It is gone for callers now, and `finishDeletions` meets whatever stops this.
      await finishDeletion(scope).catch(() => {});
    },

    async finishDeletions() {
      for (const row of await database.run(deletingSpaces)) await finishDeletion(row);
    },
  };
}
