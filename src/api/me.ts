import { z } from 'zod';
import type { AccessCache } from '../access/access-cache.js';
import { covers } from '../domain/access.js';
import { WORKFLOW_MODES, type WorkflowMode } from '../domain/catalog.js';
import { namespaceOf } from '../domain/namespace.js';
import { rightSchema, shownRight } from './rights.js';
import { type App, route } from './route.js';

const namespaceSchema = z.object({ tenant: z.string(), namespace: z.string() });

export interface MeRouteDependencies {
  readonly accessCache: AccessCache;
  readonly defaultWorkflowMode: WorkflowMode;
}

export function meRoute(app: App, { accessCache, defaultWorkflowMode }: MeRouteDependencies): void {
  route(
    app,
    {
      method: 'get',
      path: '/me',
      id: 'getCaller',
      tag: 'Access',
      summary: 'See who you are to the broker, and what you may do',
      needs: 'anyone',
      stands: 'ownPath',
      answer: {
        status: 200,
        description: 'The caller',
        schema: z.object({
          principal: z.string(),
          rights: z.array(rightSchema),
          home: namespaceSchema.describe('What a route without a prefix means'),
          namespaces: z.array(namespaceSchema).describe('Those in which the caller has a role'),
          defaultWorkflowMode: z.enum(WORKFLOW_MODES).describe('What a subscription gets that is written without one'),
        }),
      },
    },
    async ({ caller: { principal, rights, home } }) => ({
      principal,
      rights: rights.map(shownRight),
      home,
      namespaces: accessCache
        .spaces()
        .filter((space) => space.namespace !== '' && rights.some((right) => covers(right, space)))
        .map(namespaceOf),
      defaultWorkflowMode,
    }),
  );
}
