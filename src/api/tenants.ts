import { z } from 'zod';
import type { AccessCache } from '../access/access-cache.js';
import type { TenantEditor } from '../access/tenant-editor.js';
import { noSuchSpace } from '../access/tenant-rows.js';
import { text } from '../catalog/input.js';
import { type Scope, scopeAbove, scopePath } from '../domain/access.js';
import { Refusal } from '../domain/errors.js';
import type { TenantOrNamespace } from '../domain/tenant.js';
import { type App, route } from './route.js';
import { NAMESPACE_PATH, TENANT_PATH } from './route-spec.js';

export interface TenantRouteDependencies {
  readonly accessCache: AccessCache;
  readonly tenantEditor: TenantEditor;
}

const QUOTA_RULE = 'must be a whole number from 0 to 1000000000';
const quota = z
  .int(QUOTA_RULE)
  .min(0, QUOTA_RULE)
  .max(1e9, QUOTA_RULE)
  .nullish()
  .describe('Unset: no limit. Only an admin above may change it');

const tenant = z.strictObject({
  code: text(100).nullish().describe('As in the path'),
  name: text(1_000).nullish().describe('Default: the code'),
  maxPublishesPerSecond: quota,
  maxEventTypes: quota,
  maxSubscriptions: quota,
});
const namespace = tenant.extend({
  encryptPayloads: z.boolean('must be true or false').nullish().describe('For events from now on, and their responses'),
});

const KINDS = [
  { type: 'Tenant', listPath: '/tenants', path: TENANT_PATH, schema: tenant.meta({ id: 'Tenant' }) },
  {
    type: 'Namespace',
    listPath: `${TENANT_PATH}/namespaces`,
    path: NAMESPACE_PATH,
    schema: namespace.meta({ id: 'Namespace' }),
  },
];

function shown(space: TenantOrNamespace): z.infer<typeof namespace> {
  const { name, maxPublishesPerSecond, maxEventTypes, maxSubscriptions, encryptPayloads } = space;
  const fields = {
    code: space.namespace || space.tenant,
    name,
    maxPublishesPerSecond,
    maxEventTypes,
    maxSubscriptions,
  };
  return space.namespace === '' ? fields : { ...fields, encryptPayloads };
}

function assertSameCode(at: Scope, code: string | null | undefined): void {
  if (code && code !== (at.namespace || at.tenant)) {
    throw new Refusal('invalid', "code differs from the path's, and cannot change. Leave it out.");
  }
}

function routesOfKind(
  app: App,
  { accessCache, tenantEditor }: TenantRouteDependencies,
  kind: (typeof KINDS)[number],
): void {
  const { type, listPath, path, schema } = kind;
  const noun = type.toLowerCase();
  const base = { tag: 'Tenants', stands: 'ownPath', path } as const;
  const answer = { status: 200, description: `The ${noun}`, schema } as const;

  async function current(matches: (space: TenantOrNamespace) => boolean): Promise<object[]> {
    await accessCache.refresh();
    return accessCache.spaces().filter(matches).map(shown);
  }

  const list = { path: listPath, answer: { status: 200, description: 'By code', schema: z.array(schema) } } as const;
  route(
    app,
    { ...base, ...list, method: 'get', id: `list${type}s`, summary: `List the ${noun}s`, needs: 'viewer' },
    ({ at }) => current((space) => scopePath(scopeAbove(space)) === scopePath(at)),
  );

  route(
    app,
    { ...base, method: 'get', id: `get${type}`, summary: `Read a ${noun}`, needs: 'viewer', answer },
    async ({ at }) => {
      const [found] = await current((space) => scopePath(space) === scopePath(at));
      return found ?? Promise.reject(noSuchSpace(at));
    },
  );

  const writing = { ...base, needs: 'admin', body: schema, isBodyOptional: true, answer } as const;
  route(
    app,
    { ...writing, method: 'put', id: `put${type}`, summary: `Create or replace a ${noun}`, createsLevel: true },
    ({ at, caller, body }) => {
      assertSameCode(at, body.code);
      return tenantEditor.save(caller, at, () => body).then(shown);
    },
  );

  route(
    app,
    { ...writing, method: 'patch', id: `patch${type}`, summary: 'Change some fields; null unsets one' },
    ({ at, caller, body }) => {
      assertSameCode(at, body.code);
      const changed = (existing: TenantOrNamespace | undefined): object => {
        if (!existing) throw noSuchSpace(at);
        return { ...existing, ...body };
      };
      return tenantEditor.save(caller, at, changed).then(shown);
    },
  );

  const deletion = {
    answer: { status: 204, description: 'Deleted, with its log, keys and grants' },
    refusals: { 409: 'It still holds a namespace or a catalog entry' },
  } as const;
  route(
    app,
    { ...base, ...deletion, method: 'delete', id: `delete${type}`, summary: `Delete a ${noun}`, needs: 'admin above' },
    ({ at }) => tenantEditor.delete(at).then(() => undefined),
  );
}

export function tenantRoutes(app: App, dependencies: TenantRouteDependencies): void {
  for (const kind of KINDS) routesOfKind(app, dependencies, kind);
}
