import { createHmac, randomBytes } from 'node:crypto';
import type { Context } from 'hono';
import { auth } from 'hono/utils/basic-auth';
import { OAUTH2_CLIENT } from './credentials.js';

const LIFETIME_SECONDS = 300;

export interface Issuer {
  /** The token endpoint of the client credentials grant (RFC 6749, 4.4). */
  issue(context: Context): Promise<Response>;
  accepts(authorization: string | undefined): boolean;
}

/** A token is its expiry and a signature, so the issuer keeps no list. */
export function createIssuer(): Issuer {
  const key = randomBytes(32);
  const tokenFor = (expiry: number): string =>
    `${expiry}.${createHmac('sha256', key).update(String(expiry)).digest('base64url')}`;

  return {
    async issue(context) {
      const form = new URLSearchParams(await context.req.text());
      const basic = auth(context.req.raw);
      // Clients form-encode both parts before they join them (RFC 6749, 2.3.1).
      const client = basic ? new URLSearchParams(`client_id=${basic.username}&client_secret=${basic.password}`) : form;
      if (client.get('client_id') !== OAUTH2_CLIENT.id || client.get('client_secret') !== OAUTH2_CLIENT.secret) {
        return context.json({ error: 'invalid_client' }, 401);
      }
      if (form.get('grant_type') !== 'client_credentials')
        return context.json({ error: 'unsupported_grant_type' }, 400);
      if (form.get('scope') !== OAUTH2_CLIENT.scope) return context.json({ error: 'invalid_scope' }, 400);
      const token = tokenFor(Date.now() + LIFETIME_SECONDS * 1000);
      return context.json({ access_token: token, token_type: 'Bearer', expires_in: LIFETIME_SECONDS });
    },

    accepts(authorization = '') {
      const expiry = Number(/^Bearer (\d+)\./.exec(authorization)?.[1]);
      return expiry > Date.now() && authorization === `Bearer ${tokenFor(expiry)}`;
    },
  };
}
