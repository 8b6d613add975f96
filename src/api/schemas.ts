import { z } from 'zod';
import { asyncApiDocument } from '../catalog/schemas/asyncapi.js';
import { addSchema, type SchemaDependencies } from '../catalog/schemas/editor.js';
import type { StoredSchema } from '../catalog/schemas/versions.js';
import type { EventType } from '../domain/catalog.js';
import { Refusal } from '../domain/errors.js';
import { LARGEST_SCHEMA } from '../domain/schema.js';
import { quoted } from '../domain/text.js';
import { readText } from './body.js';
import { codeParams, NO_ENTRY } from './catalog.js';
import { ENTRY } from './editable-entry.js';
import { CONDITION_FAILED, CONDITION_HEADERS, hooksFor } from './edits.js';
import { currentEntries, currentEntry } from './lookups.js';
import { flag } from './paging.js';
import { type App, route } from './route.js';

const LIMIT = { bytes: LARGEST_SCHEMA.bytes, fix: 'Share its repeated parts by $ref.' };
const ALL = { path: '/catalog/event-types/{code}/schemas', tag: 'Schemas', params: codeParams };

const jsonSchema = z
  .union([z.looseObject({}), z.boolean()])
  .describe('A JSON Schema of draft 7 or 2020-12, the default');
const versionSchema = z
  .object({ version: z.int(), creationDate: z.iso.datetime(), schema: jsonSchema })
  .meta({ id: 'SchemaVersion' });

const shown = ({ version, creationDate, text }: StoredSchema): string =>
  `{"version":${version},"creationDate":"${creationDate.toISOString()}","schema":${text}}`;

export function schemaRoutes(app: App, dependencies: SchemaDependencies): void {
  const { schemaVersions } = dependencies;
  route(
    app,
    {
      ...ALL,
      method: 'post',
      id: 'addSchema',
      needs: 'admin',
      summary: "Add a version of an event type's schema",
      query: z.strictObject({
        dryRun: flag.describe('True: only check it'),
      }),
      headers: CONDITION_HEADERS,
      ownBody: jsonSchema,
      answer: {
        status: 201,
        description: 'Its version. The latest schema, sent again, keeps its own',
        schema: z.object({ version: z.int() }),
      },
      refusals: {
        ...NO_ENTRY,
        409: 'It breaks the schemaCompatibility. The message lists each reason with its place',
        ...CONDITION_FAILED,
      },
    },
    async (request) => {
      const { at, params, query, context, audit } = request;
      const text = await readText(context.env.incoming, LIMIT).catch((error: unknown) => {
        throw error instanceof Refusal && error.kind === 'tooLarge' ? new Refusal('invalid', error.message) : error;
      });
      const isDryRun = query.dryRun ?? false;
      let before: EventType | undefined;
      const check = (eventType: EventType): void => {
        hooksFor(request, ENTRY).check(eventType);
        before = eventType;
      };
      const version = await addSchema(dependencies, { ...at, ...params }, text.trim(), { isDryRun, check });
      if (isDryRun) return { version, dryRun: true };
      // The latest schema, sent again, is not checked.
      audit.changes = before
        ? [{ field: 'schemaVersion', old: before.fields.latestSchema?.version ?? null, new: version }]
        : [];
      return { version };
    },
  );

  route(
    app,
    {
      ...ALL,
      method: 'get',
      id: 'listSchemas',
      needs: 'viewer',
      forCustomers: true,
      summary: "List the versions of an event type's schema",
      answer: { status: 200, description: 'Oldest first', schema: z.array(versionSchema) },
      refusals: NO_ENTRY,
    },
    async ({ view, params }) => {
      const { id } = await currentEntry(view, 'eventType', params.code);
      return `[${(await schemaVersions.list(id)).map(shown)}]`;
    },
  );

  route(
    app,
    {
      ...ALL,
      method: 'get',
      path: `${ALL.path}/{version}`,
      id: 'getSchema',
      needs: 'viewer',
      forCustomers: true,
      summary: 'Read one version, or "latest"',
      params: codeParams.extend({ version: z.string() }),
      answer: { status: 200, description: 'The version', schema: versionSchema },
      refusals: { 404: 'There is no such event type or version' },
    },
    async ({ view, params: { code, version } }) => {
      const { id, fields } = await currentEntry(view, 'eventType', code);
      const number = version === 'latest' ? fields.latestSchema?.version : /^\d{1,9}$/.test(version) && Number(version);
      const stored = number && (await schemaVersions.find(id, number));
      if (stored) return shown(stored);
      throw new Refusal('notFound', `The schema of ${quoted(code)} has no version ${quoted(version)}.`);
    },
  );

  route(
    app,
    {
      method: 'get',
      path: '/asyncapi.json',
      id: 'getAsyncApi',
      needs: 'viewer',
      tag: 'Schemas',
      summary: "Describe the namespace's events",
      answer: {
        status: 200,
        description: 'An AsyncAPI 3.0 document, with the latest schemas',
        schema: z.looseObject({}),
      },
    },
    async ({ at, view }) =>
      asyncApiDocument(at, {
        eventTypes: await currentEntries(view, 'eventType'),
        publications: await currentEntries(view, 'publication'),
        subscriptions: (await currentEntries(view, 'subscription')).filter(({ customerId }) => customerId === null),
      }),
  );
}
