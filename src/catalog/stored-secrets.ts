import { type Entry, type EntryKind, type FieldsOf, SECRET_FIELDS } from '../domain/catalog.js';
import { MissingKeyError, type Vault } from '../platform/vault.js';
import { type CatalogRow, entryOf } from './rows.js';

type Fields = FieldsOf[EntryKind];

const isSecret = (name: string): boolean => SECRET_FIELDS.some((secret) => secret === name);

/** With a key, an entry's secrets are stored encrypted, and apart: the rest is needed where no secret is. */
export function storedFields(vault: Vault, id: string, fields: Fields): Pick<CatalogRow, 'fields' | 'sealedSecrets'> {
  const secrets = Object.entries(fields).filter(([name]) => isSecret(name));
  if (secrets.every(([, value]) => value === null) || vault.keyIds.length === 0) return { fields, sealedSecrets: null };
  return {
    fields: { ...fields, ...Object.fromEntries(secrets.map(([name]) => [name, null])) },
    sealedSecrets: vault.encrypt(JSON.stringify(Object.fromEntries(secrets)), `entry ${id}`),
  };
}

/** The entry with its secrets. One whose key is missing says so, and keeps no other entry from loading. */
export function openEntry(vault: Vault, row: CatalogRow): Entry {
  const entry = entryOf(row);
  if (row.sealedSecrets === null) return entry;
  try {
    return {
      ...entry,
      fields: { ...entry.fields, ...JSON.parse(vault.decrypt(row.sealedSecrets, `entry ${row.id}`)) },
    };
  } catch (error) {
    if (error instanceof MissingKeyError) return { ...entry, missingKeyId: error.keyId };
    throw error;
  }
}
