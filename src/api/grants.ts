import { z } from 'zod';
import type { Credentials, GrantRow } from '../access/credentials.js';
import { text } from '../catalog/input.js';
import { Refusal } from '../domain/errors.js';
import { quoted } from '../domain/text.js';
import { rightFields, rightOf, rightSchema, shownRight } from './rights.js';
import { type App, route } from './route.js';

const grantSchema = rightSchema.extend({ principal: z.string(), creationDate: z.iso.datetime() }).meta({ id: 'Grant' });

const params = z.object({
  principal: text(255).regex(/^(jwt|cert|basic):./, 'must be jwt:{sub}, cert:{common name} or basic:{name}'),
});

const shown = (grant: GrantRow): object => ({
  principal: grant.principal,
  ...shownRight(grant),
  creationDate: grant.creationDate,
});
const noGrant = (principal: string): Refusal =>
  new Refusal('notFound', `This level has no grant for ${quoted(principal)}.`);

export function grantRoutes(app: App, { credentials }: { readonly credentials: Credentials }): void {
  const base = { tag: 'Access', needs: 'admin', stands: 'everyLevel' } as const;
  const one = { ...base, path: '/grants/{principal}', params };
  const answer = { status: 200, description: 'The grant', schema: grantSchema } as const;
  const refusals = { 404: 'This level has no such grant' };

  route(
    app,
    {
      ...{ ...base, method: 'get', path: '/grants', id: 'listGrants', summary: 'List the grants of this level' },
      answer: { status: 200, description: 'By principal', schema: z.array(grantSchema) },
    },
    async ({ at }) => (await credentials.grants(at)).map(shown),
  );

  route(
    app,
    { ...one, method: 'get', id: 'getGrant', summary: 'Read a grant', answer, refusals },
    async ({ at, params }) => {
      const grant = (await credentials.grants(at)).find(({ principal }) => principal === params.principal);
      return grant ? shown(grant) : Promise.reject(noGrant(params.principal));
    },
  );

  route(
    app,
    {
      ...one,
      method: 'put',
      id: 'putGrant',
      summary: 'Give a principal its role',
      body: z.strictObject(rightFields),
      answer,
    },
    async ({ at, params, body }) => {
      const grant = await credentials.putGrant({ ...params, ...rightOf(at, body) });
      return grant && shown(grant);
    },
  );

  const revoked = {
    status: 204,
    description: 'It ends at once on this instance, and within 2 s on every other',
  } as const;
  route(
    app,
    { ...one, method: 'delete', id: 'revokeGrant', summary: 'Revoke a grant', answer: revoked, refusals },
    async ({ at, params }) => {
      if (await credentials.revokeGrant(at, params.principal)) return undefined;
      throw noGrant(params.principal);
    },
  );
}
