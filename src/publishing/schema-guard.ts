import { exactJson } from '../catalog/schemas/json.js';
import { loadSchema, type Schema } from '../catalog/schemas/schema.js';
import type { SchemaVersions } from '../catalog/schemas/versions.js';
import type { EventType } from '../domain/catalog.js';
import { Refusal } from '../domain/errors.js';
import { quoted } from '../domain/text.js';
import type { Content } from './content.js';

/** The oldest is forgotten first, and compiled again when it is needed. */
const MOST_COMPILED = 2_000;

export interface SchemaGuard {
  /** False for an earlier version that this process has yet to `load`. */
  has(eventType: EventType, version: number | null): boolean;
  load(eventType: EventType, version: number): Promise<void>;
  /** Refuses a payload that breaks the schema, and gives its version: the one asked for, else the latest, else null. */
  check(eventType: EventType, version: number | null, content: Content): number | null;
}

export function createSchemaGuard(schemaVersions: SchemaVersions): SchemaGuard {
  const compiled = new Map<string, Schema>();

  function keep({ id }: EventType, version: number, text: string): Schema {
    const schema = loadSchema(text);
    for (const oldest of compiled.keys()) if (compiled.size < MOST_COMPILED || !compiled.delete(oldest)) break;
    compiled.set(`${id} ${version}`, schema);
    return schema;
  }

  return {
    has: ({ id, fields }, version) =>
      version === null || version === fields.latestSchema?.version || compiled.has(`${id} ${version}`),

    async load(eventType, version) {
      const stored = await schemaVersions.find(eventType.id, version);
      if (stored) keep(eventType, version, stored.text);
    },

    check(eventType, wanted, { binary, payload, value }) {
      const { id, code, fields } = eventType;
      const latest = fields.latestSchema;
      const version = wanted ?? latest?.version;
      if (version === undefined) return null;
      const schema =
        compiled.get(`${id} ${version}`) ??
        (version === latest?.version ? keep(eventType, version, latest.text) : undefined);
      if (!schema) {
        const known = latest ? `its latest is ${latest.version}` : 'it has none, so leave that out';
        throw new Refusal('invalid', `schemaVersion ${version} is no schema of ${quoted(code)}: ${known}.`);
      }
      const problem = binary ? 'it is not JSON' : schema.problemWith(exactJson(payload, value ?? null));
      if (problem === undefined) return version;
      throw new Refusal('invalid', `payload breaks version ${version} of the schema of ${quoted(code)}: ${problem}.`);
    },
  };
}
