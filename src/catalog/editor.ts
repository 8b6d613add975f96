import { randomUUID } from 'node:crypto';
import type { Catalog } from '../db/catalog-cache.js';
import { type CatalogRow, entryOf, rowByCode } from '../db/catalog-rows.js';
import { type EntryName, markDeleting, StaleEntryError, writeEntry } from '../db/catalog-writes.js';
import type { Database } from '../db/database.js';
import { type Entry, type EntryKind, KIND_NAMES } from '../domain/catalog.js';
import { CODE_PATTERN, codeProblem } from '../domain/code.js';
import { Refusal } from '../domain/errors.js';
import { type Namespace, namespacePath } from '../domain/namespace.js';
import { quoted } from '../domain/text.js';
import type { PulsarAdmin } from '../pulsar/admin.js';
import { type FieldDependencies, fieldsOf } from './fields.js';
import type { EntryInput } from './input.js';
import { inputOf } from './secrets.js';
import type { Settler } from './settler.js';
import { type WakeDependencies, wakeIfRepaired } from './wake.js';

export interface Saved {
  readonly entry: Entry;
  readonly isNew: boolean;
}

/** Each change is in force on this instance, and in Pulsar, when its promise resolves. */
export interface CatalogEditor {
  create(at: Namespace, kind: EntryKind, input: EntryInput): Promise<Saved>;
  put(name: EntryName, input: EntryInput): Promise<Saved>;
  patch(name: EntryName, changes: EntryInput): Promise<Saved>;
  delete(name: EntryName): Promise<void>;
}

export interface EditorDependencies extends FieldDependencies, WakeDependencies {
  readonly database: Database;
  readonly catalog: Catalog;
  readonly pulsarAdmin: PulsarAdmin;
  readonly settler: Settler;
}

export function notFound({ kind, code }: Pick<EntryName, 'kind' | 'code'>): Refusal {
  return new Refusal('notFound', `There is no ${KIND_NAMES[kind]} with the code ${quoted(code)}.`);
}

export function createCatalogEditor(dependencies: EditorDependencies): CatalogEditor {
  const { database, catalog, pulsarAdmin, settler } = dependencies;

  /** The entry's row, after any change that is half done has been finished. */
  async function settledRow(name: EntryName): Promise<CatalogRow | undefined> {
    if (!CODE_PATTERN.test(name.code)) return undefined;
    for (;;) {
      const row = await database.run((db) => rowByCode(db, name, name.kind, name.code));
      if (row === undefined || row.state === 'ready') return row;
      await settler.settle(row.id);
    }
  }

  /** Refuses before anything is written, so that an outage leaves no change that takes effect later, unannounced. */
  async function requirePulsar(name: EntryName): Promise<void> {
    if (name.kind !== 'publication') await pulsarAdmin.check(namespacePath(name));
  }

  /** Checking a URL waits for DNS, so it happens outside the lock, and is done again if the entry changes meanwhile. */
  async function save(name: EntryName, inputFor: (existing: Entry | undefined) => EntryInput): Promise<Saved> {
    for (;;) {
      const row = await settledRow(name);
      const existing = row && entryOf(row);
      const input = inputFor(existing);
      const problem = codeProblem(name.kind, name.code);
      if (problem) throw new Refusal('invalid', `code ${quoted(name.code)} ${problem}.`);
      if ((input.code || name.code) !== name.code) {
        throw new Refusal(
          'invalid',
          `code differs from the path's ${quoted(name.code)}, and cannot change. Leave it out.`,
        );
      }
      const fields = await fieldsOf(dependencies, name, input, existing);
      if (!existing) await requirePulsar(name);
      try {
        const written = await database.transaction((tx) => writeEntry(tx, name, fields, row));
        if (written.state !== 'ready') await settler.settle(written.id);
        await catalog.refresh();
        if (existing) await wakeIfRepaired(dependencies, existing, entryOf(written));
        return { entry: entryOf(written), isNew: !existing };
      } catch (error) {
        if (!(error instanceof StaleEntryError)) throw error;
      }
    }
  }

  return {
    create: (at, kind, input) => {
      const code = input.code || randomUUID();
      return save({ ...at, kind, code }, (existing) => {
        if (!existing) return input;
        throw new Refusal('conflict', `The ${KIND_NAMES[kind]} ${quoted(code)} exists. Use another code, or PUT.`);
      });
    },

    put: (name, input) => save(name, () => input),

    patch: (name, changes) =>
      save(name, (existing) => {
        if (!existing) throw notFound(name);
        return { ...inputOf(existing), ...changes };
      }),

    delete: async (name) => {
      const row = await settledRow(name);
      if (!row) throw notFound(name);
      await requirePulsar(name);
      await database.transaction((tx) => markDeleting(tx, row.id));
      await settler.settle(row.id);
      await catalog.refresh();
    },
  };
}
