import type { Context } from 'hono';
import { z } from 'zod';
import type { Catalog } from '../catalog/cache.js';
import { type CatalogEditor, notFound, type Saved } from '../catalog/editor.js';
import { INPUT_SCHEMAS } from '../catalog/input.js';
import { viewOf } from '../catalog/secrets.js';
import { startWarningsOf, warningsOf } from '../catalog/warnings.js';
import { ENTRY_KINDS, type Entry, type EntryKind, isKind, KIND_NAMES, type Subscription } from '../domain/catalog.js';
import type { Namespace } from '../domain/namespace.js';
import { MissingKeyError } from '../platform/vault.js';
import { ENTRY_FILTERS, matching } from './catalog-filters.js';
import { ENTRY } from './editable-entry.js';
import { CONDITION_FAILED, CONDITION_HEADERS, ETAG_HEADER, hooksFor, setETag } from './edits.js';
import { LINKED_PAGE_HEADERS, linkedPage, pagingByCode } from './linked-pages.js';
import { type App, route } from './route.js';
import type { Env } from './route-spec.js';

export interface CatalogRouteDependencies {
  readonly catalog: Catalog;
  readonly editor: CatalogEditor;
  readonly retentionDays: number;
}

const PATHS: Record<EntryKind, string> = {
  eventType: '/catalog/event-types',
  publication: '/catalog/publications',
  subscription: '/catalog/subscriptions',
};

export const codeParams = z.object({ code: z.string() });
export const NO_ENTRY = { 404: 'No entry has this code' };

/** As of now, also when the change was made on another instance. */
export async function currentEntry<Kind extends EntryKind>(
  catalog: Catalog,
  at: Namespace,
  kind: Kind,
  code: string,
): Promise<Entry<Kind>> {
  await catalog.refresh();
  const entry = catalog.byCode(at, kind, code);
  if (!entry) throw notFound({ kind, code });
  return entry;
}

/** For what needs the subscription's secrets. */
export async function readableSubscription(catalog: Catalog, at: Namespace, code: string): Promise<Subscription> {
  const subscription = await currentEntry(catalog, at, 'subscription', code);
  if (subscription.missingKeyId) throw new MissingKeyError(subscription.missingKeyId);
  return subscription;
}

/** Sorted by code, which paging relies on. */
export async function currentEntries<Kind extends EntryKind>(
  catalog: Catalog,
  at: Namespace,
  kind: Kind,
): Promise<readonly Entry<Kind>[]> {
  await catalog.refresh();
  return catalog.all(kind, at);
}

function shown({ catalog, retentionDays }: CatalogRouteDependencies, { entry, isNew }: Saved): object {
  const view = viewOf(entry, { isNew });
  if (!isKind(entry, 'subscription')) return view;
  const warnings = [...warningsOf(catalog, entry), ...(isNew ? startWarningsOf(entry, retentionDays) : [])];
  return warnings.length > 0 ? { ...view, warnings } : view;
}

function routesOfKind(app: App, dependencies: CatalogRouteDependencies, kind: EntryKind): void {
  const { catalog, editor } = dependencies;
  function answerWith(context: Context<Env>, saved: Saved): object {
    setETag(context, ENTRY, saved.entry);
    return shown(dependencies, saved);
  }
  const schema = INPUT_SCHEMAS[kind];
  const noun = KIND_NAMES[kind];
  const type = `${kind.charAt(0).toUpperCase()}${kind.slice(1)}`;
  const all = { path: PATHS[kind], tag: 'Catalog' };
  const one = { path: `${PATHS[kind]}/{code}`, tag: 'Catalog', params: codeParams };
  const answer = {
    status: 200,
    description: `The ${noun}, with its secrets masked`,
    schema,
    headers: ETAG_HEADER,
  } as const;
  const change = { ...one, needs: 'admin', headers: CONDITION_HEADERS } as const;

  const listing = {
    query: z.object({ ...ENTRY_FILTERS[kind], ...pagingByCode }),
    answer: {
      status: 200,
      description: 'Those that match, by code',
      schema: z.array(schema),
      headers: LINKED_PAGE_HEADERS,
    },
  } as const;
  route(
    app,
    { ...all, ...listing, method: 'get', id: `list${type}s`, needs: 'viewer', summary: `List the ${noun}s` },
    async ({ at, query, context }) =>
      linkedPage(context, query, {
        rows: matching(await currentEntries(catalog, at, kind), query),
        positionOf: ({ code }) => [code],
        show: async (entries) => entries.map((entry) => shown(dependencies, { entry, isNew: false })),
      }),
  );

  const creation = {
    body: schema,
    answer: { ...answer, status: 201 },
    refusals: { 409: 'The code is taken' },
  } as const;
  route(
    app,
    { ...all, ...creation, method: 'post', id: `create${type}`, needs: 'admin', summary: `Create one ${noun}` },
    async (request) => {
      const { at, caller, body, context } = request;
      return answerWith(context, await editor.create(caller, at, kind, body, hooksFor(request, ENTRY)));
    },
  );

  const reading = { answer, refusals: NO_ENTRY };
  route(
    app,
    { ...one, ...reading, method: 'get', id: `get${type}`, needs: 'viewer', summary: `Read one ${noun}` },
    async ({ at, params, context }) =>
      answerWith(context, { entry: await currentEntry(catalog, at, kind, params.code), isNew: false }),
  );

  for (const [method, summary, refusals] of [
    ['put', `Create or replace one ${noun}`, CONDITION_FAILED],
    ['patch', 'Change some fields; null unsets one', { ...NO_ENTRY, ...CONDITION_FAILED }],
  ] as const) {
    route(
      app,
      { ...change, method, id: `${method}${type}`, summary, body: schema, answer, refusals },
      async (request) => {
        const { at, caller, params, body, context } = request;
        const name = { ...at, kind, ...params };
        return answerWith(context, await editor[method](caller, name, body, hooksFor(request, ENTRY)));
      },
    );
  }

  const deletion = {
    answer: { status: 204, description: 'Deleted, with what it had in Pulsar' },
    refusals: { ...NO_ENTRY, 409: 'Something refers to it', ...CONDITION_FAILED },
  } as const;
  route(
    app,
    { ...change, ...deletion, method: 'delete', id: `delete${type}`, summary: `Delete one ${noun}` },
    (request) =>
      editor.delete({ ...request.at, kind, ...request.params }, hooksFor(request, ENTRY)).then(() => undefined),
  );
}

export function catalogRoutes(app: App, dependencies: CatalogRouteDependencies): void {
  for (const kind of ENTRY_KINDS) routesOfKind(app, dependencies, kind);
}
