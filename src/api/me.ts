import { z } from 'zod';
import type { AccessCache } from '../access/access-cache.js';
import { covers } from '../domain/access.js';
import { WORKFLOW_MODES, type WorkflowMode } from '../domain/catalog.js';
import { CUSTOMER_DEFAULTS, DEFAULT_SUBSCRIPTIONS_PER_CUSTOMER } from '../domain/customer.js';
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
      forCustomers: true,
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
          customers: z
            .array(z.object({ code: z.string(), name: z.string(), maxSubscriptions: z.int() }))
            .optional()
            .describe('With the role customer: the customers that the caller is, in its home'),
          readOnly: z.boolean().optional().describe('Of a portal link'),
          expirationDate: z.iso.datetime().optional().describe('Of a portal link'),
        }),
      },
    },
    async ({ caller: { principal, rights, home, link }, view: { customers } }) => ({
      principal,
      rights: rights.map(shownRight),
      home,
      namespaces: accessCache
        .spaces()
        .filter((space) => space.namespace !== '' && rights.some((right) => covers(right, space)))
        .map(namespaceOf),
      defaultWorkflowMode: customers ? CUSTOMER_DEFAULTS.workflowMode : defaultWorkflowMode,
      customers: customers?.map(({ code, fields: { name } }) => ({
        ...{ code, name },
        maxSubscriptions: accessCache.space(home)?.maxSubscriptionsPerCustomer ?? DEFAULT_SUBSCRIPTIONS_PER_CUSTOMER,
      })),
      ...link,
    }),
  );
}
