import type { RouteConfig } from '@hono/zod-openapi';
import { z } from 'zod';
import { errorSchema } from './errors.js';
import type { RouteSpec } from './route-spec.js';

const OTHER_ERRORS = 'Bad input (400), no valid credentials (401), a missing role (403), or an engine is down (503)';

const contentOf = (
  schema: z.ZodType,
  types: readonly string[] = ['application/json'],
): { content: Record<string, { schema: z.ZodType }> } => ({
  content: Object.fromEntries(types.map((type) => [type, { schema }])),
});

/** A route's entry in the OpenAPI document, at one of its places. */
export function described(spec: RouteSpec, prefix: string, idSuffix: string): RouteConfig {
  const { method, summary, needs, query, headers, body = spec.ownBody, answer } = spec;
  const path = prefix + spec.path;
  const names = path.match(/(?<=\{)\w+/g) ?? [];
  const params = z.object(Object.fromEntries(names.map((name) => [name, z.string()])));
  const errors = Object.entries({ ...spec.refusals, default: OTHER_ERRORS }).map(([status, description]) => [
    status,
    { description, ...contentOf(errorSchema) },
  ]);
  const others = Object.entries(spec.otherAnswers ?? {}).map(([status, description]) => [status, { description }]);
  return {
    ...{ method, path, summary, operationId: spec.id + idSuffix },
    tags: [prefix === '' ? spec.tag : `${spec.tag}, by level`],
    description: `Role: ${needs}.${spec.forCustomers ? ' A customer may call it too, and sees only what is its own.' : ''}`,
    'x-role': needs,
    ...(spec.forCustomers && { 'x-customer': true }),
    request: {
      params,
      query,
      headers,
      body: body && { required: !spec.isBodyOptional, ...contentOf(body, spec.bodyTypes) },
    },
    responses: {
      [answer.status]: {
        description: answer.description,
        headers: answer.headers,
        ...(answer.schema && contentOf(answer.schema)),
      },
      ...Object.fromEntries(others),
      ...Object.fromEntries(errors),
    },
  };
}
