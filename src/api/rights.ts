import { z } from 'zod';
import { ACCESS_ROLES, type AccessRole, type Right, type Scope } from '../domain/access.js';
import { CODE_PATTERN, CODE_RULE } from '../domain/code.js';
import { Refusal } from '../domain/errors.js';

// What keys and grants share: a role at a scope.

const CODES_RULE = 'must be a list of 1 to 1000 codes, or be left out';

export const rightFields = {
  role: z.enum(ACCESS_ROLES, `must be one of ${ACCESS_ROLES.join(', ')}`),
  codes: z
    .array(z.string(CODE_RULE).regex(CODE_PATTERN, CODE_RULE), CODES_RULE)
    .min(1, CODES_RULE)
    .max(1_000, CODES_RULE)
    .nullish()
    .describe(
      'Narrows a publisher to these publications, or a consumer to these pull subscriptions. For the role customer, the customers',
    ),
};

export const rightSchema = z.object({
  tenant: z.string().nullable().describe('Null: the whole broker'),
  namespace: z.string().nullable().describe('Null: the whole tenant'),
  ...rightFields,
});

export function rightOf(
  { tenant, namespace }: Scope,
  { role, codes = null }: { readonly role: AccessRole; readonly codes?: string[] | null },
): Right & { codes: string[] | null } {
  if (role === 'customer' && (!codes || namespace === '')) {
    throw new Refusal(
      'invalid',
      'The role customer needs codes, which name its customers, and the level of a namespace.',
    );
  }
  if (codes && (role === 'admin' || role === 'viewer')) {
    throw new Refusal(
      'invalid',
      `codes cannot narrow the role ${role}. Leave it out, or give the role publisher, consumer or customer.`,
    );
  }
  return { tenant, namespace, role, codes };
}

export function shownRight({ tenant, namespace, role, codes }: Right): object {
  return { tenant: tenant || null, namespace: namespace || null, role, codes };
}
