import { z } from 'zod';
import type { AccessCache } from '../access/access-cache.js';
import type { AuditLog } from '../access/audit-log.js';
import { text } from '../catalog/input.js';
import type { AuditEntry } from '../domain/audit.js';
import { anyOf, cursorOf, limit, moment, pageOf, pageSchema } from './paging.js';
import { type App, route } from './route.js';

const changeSchema = z.object({
  field: z.string(),
  old: z.unknown().optional().describe('Missing for a new thing'),
  new: z.unknown().optional().describe('Missing for a deleted thing'),
  secret: z.literal(true).optional().describe('The change is in a secret, so both values are left out'),
});

const entrySchema = z
  .object({
    id: z.uuid(),
    date: z.iso.datetime(),
    tenant: z.string().nullable(),
    namespace: z.string().nullable(),
    principal: z.string(),
    principalName: z.string().nullable().describe('The name of an API key, also after it has been revoked'),
    action: z.string().describe("The route's operationId"),
    details: z.record(z.string(), z.unknown()),
    changes: z.array(changeSchema).nullable().describe('Null for an action that edits nothing'),
    outcome: z.enum(['done', 'unknown']).describe('unknown: an engine or the process failed on the way'),
  })
  .meta({ id: 'AuditEntry' }) satisfies z.ZodType<AuditEntry>;

export function auditRoute(
  app: App,
  { auditLog, accessCache }: { readonly auditLog: AuditLog; readonly accessCache: AccessCache },
): void {
  route(
    app,
    {
      method: 'get',
      path: '/audit',
      id: 'listAudit',
      tag: 'Access',
      summary: 'See who changed what, at this level and beneath it',
      needs: 'admin',
      stands: 'everyLevel',
      query: z.strictObject({
        principal: anyOf(text(255)).describe("A principal, or an API key's name"),
        action: anyOf(text(100)),
        since: moment.optional(),
        until: moment.optional(),
        limit,
        cursor: cursorOf(z.tuple([z.guid()])),
      }),
      answer: { status: 200, description: 'Newest first', schema: pageSchema(entrySchema) },
    },
    async ({ at, query: { limit, cursor, ...filter } }) => {
      // What a former owner of the code did is for the scopes above.
      const since = new Date(Math.max(Number(filter.since ?? 0), Number(accessCache.space(at)?.creationDate ?? 0)));
      const found = await auditLog.list(at, { ...filter, since }, limit + 1, cursor?.[0]);
      return pageOf(
        found.map((entry) => ({ entry, position: [entry.id] })),
        limit,
        ({ entry }) => entry,
      );
    },
  );
}
