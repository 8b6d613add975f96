import { useState } from 'react';
import type { Postrider, SchemaVersion } from '../../../src/client/index.js';
import { hasStatus, usePostrider } from '../api/connection.js';
import { done, notAsAsked, type Report } from '../api/report.js';
import type { Submission } from '../api/submit.js';
import { ActionDialog } from '../parts/dialog.js';
import { JsonField } from '../parts/field.js';
import { indentedJson } from '../text/json-layout.js';

const FIRST = '{"type": "object", "properties": {}, "required": []}';

export interface SchemaVersions {
  /** The event type's. */
  readonly etag: string;
  readonly versions: readonly SchemaVersion[];
}

/** The ETag comes first, so that it is never newer than the versions. */
export async function readSchemas({ eventTypes }: Postrider, code: string): Promise<SchemaVersions> {
  const { etag } = await eventTypes.getWithETag(code);
  return { etag, versions: await eventTypes.schemas(code) };
}

export function SchemaDialog({ code, shown }: { code: string; shown: SchemaVersions }) {
  const postrider = usePostrider();
  const [known, setKnown] = useState(shown);
  const latest = known.versions.at(-1);
  const [text, setText] = useState(() => indentedJson(latest?.schemaText ?? FIRST));

  async function addTo({ etag }: SchemaVersions): Promise<number> {
    try {
      return await postrider.eventTypes.addSchema(code, text, { ifMatch: etag });
    } catch (error) {
      if (!hasStatus(error, 412)) throw error;
    }
    const current = await readSchemas(postrider, code);
    const newest = current.versions.at(-1);
    // The ETag changes with the event type's name too, which is no reason to ask again.
    if (newest?.schemaText === latest?.schemaText && current.etag !== etag) return addTo(current);
    setKnown(current);
    throw new Error(
      `Somebody has changed the schema meanwhile${newest ? `, to version ${newest.version}` : ''}. Your text lacks ` +
        'that change, so it was not added. Press Add again to add it all the same.',
    );
  }

  async function add({ isRepeat }: Submission): Promise<Report> {
    const version = await addTo(known);
    if (version === latest?.version && !isRepeat) {
      return notAsAsked(`This is the same as version ${version} of ${code}, so no version was added.`);
    }
    return done(`The schema of ${code} is at version ${version}.`);
  }

  return (
    <ActionDialog title={`Add a schema to ${code}`} submitLabel="Add" action={add}>
      <p>From then on, a payload that breaks it is refused. A version cannot be changed or removed.</p>
      <JsonField name="schema" label="JSON Schema" rows={14} value={text} onChange={setText} />
    </ActionDialog>
  );
}
