import * as oauth from 'oauth4webapi';
import { urlProblem } from '../address-guard.js';
import { CallFailure } from '../call-failure.js';
import type { Post } from '../post.js';
import { encodeBasic } from './basic-auth.js';
import type { OAuth2Client } from './method.js';

export const TOKEN_TIMEOUT_SECONDS = 10;
const DEFAULT_LIFETIME_SECONDS = 300;
const MAX_LIFETIME_SECONDS = 86_400;
const RENEWAL_MARGIN_SECONDS = 30;

/** The errors of RFC 6749 section 5.2, the only words of an issuer that are repeated. */
const CLIENT_ERRORS = ['invalid_client', 'invalid_request', 'unauthorized_client'];
const GRANT_ERRORS = ['invalid_scope', 'invalid_grant', 'unsupported_grant_type'];

/**
 * Issuers disagree on how a client presents its secret. The RFC wants it URL-encoded inside Basic, many never decode
 * it, and some read only the form. They are tried in this order.
 */
const STYLES = ['basic', 'encodedBasic', 'form'] as const;
type Style = (typeof STYLES)[number];

const CLIENT_AUTH: Record<Style, (secret: string) => oauth.ClientAuth> = {
  basic: (secret) => (_issuer, client, _body, headers) => {
    headers.set('authorization', `Basic ${encodeBasic(client.client_id, secret)}`);
  },
  encodedBasic: (secret) => oauth.ClientSecretBasic(wellFormed(secret)),
  form: oauth.ClientSecretPost,
};

export interface Token {
  readonly value: string;
  /** Epoch milliseconds. */
  readonly renewAt: number;
  /** The style that the issuer took, to be tried first next time. */
  readonly style: Style;
}

/** The issuer does not know the client, perhaps only because of the style. */
class ClientRefused extends CallFailure {}

/** Rejects with a `CallFailure`. */
export async function requestToken(
  post: Post,
  client: OAuth2Client,
  scope: string | null,
  firstStyle: Style = 'basic',
): Promise<Token> {
  const problem = urlProblem(client.tokenEndpoint);
  if (problem) throw new CallFailure('other', `unusable endpoint: ${problem}`);
  let firstRefusal: unknown;
  for (const style of new Set([firstStyle, ...STYLES])) {
    const start = Date.now();
    try {
      const response = await oauth.clientCredentialsGrantRequest(
        { issuer: client.tokenEndpoint, token_endpoint: client.tokenEndpoint },
        { client_id: wellFormed(client.clientId) },
        CLIENT_AUTH[style](client.clientSecret),
        scope ? { scope } : {},
        { [oauth.allowInsecureRequests]: true, [oauth.customFetch]: (url, init) => send(post, url, init) },
      );
      return tokenOf(fieldsOf(await response.text()), start, style);
    } catch (error) {
      if (!(error instanceof ClientRefused)) throw error;
      firstRefusal ??= error;
    }
  }
  throw firstRefusal;
}

async function send(
  post: Post,
  url: string,
  init: oauth.CustomFetchOptions<'POST', URLSearchParams>,
): Promise<Response> {
  const { status, body, isWhole } = await post({
    url,
    headers: { ...init.headers, 'user-agent': 'Postrider' },
    body: Buffer.from(init.body.toString()),
    readTimeoutInSeconds: TOKEN_TIMEOUT_SECONDS,
  });
  if (status < 300) {
    if (!isWhole) throw new CallFailure('other', "the issuer's answer is too long or was broken off");
    return new Response(body.toString());
  }
  const { error } = fieldsOf(body.toString());
  const known = [...CLIENT_ERRORS, ...GRANT_ERRORS].find((code) => code === error);
  const isAboutClient = [400, 401, 403].includes(status) && !GRANT_ERRORS.includes(known ?? '');
  const message = `the issuer answered HTTP ${status}${known ? ` (${known})` : ''}`;
  throw new (isAboutClient ? ClientRefused : CallFailure)('other', message);
}

/** JSON or a form, whatever the content type says. */
function fieldsOf(text: string): Record<string, unknown> {
  try {
    return { ...JSON.parse(text) };
  } catch {
    return Object.fromEntries(new URLSearchParams(text.trim()));
  }
}

/** Not oauth4webapi's reading, which refuses working answers: no `token_type`, a `null` field, a list as `scope`. */
function tokenOf(fields: Record<string, unknown>, start: number, style: Style): Token {
  const { access_token: value, expires_in: expiresIn } = fields;
  if (typeof value !== 'string' || !/^[\x21-\x7e]+$/.test(value)) {
    throw new CallFailure('other', "the issuer's answer holds no usable access_token");
  }
  const stated = typeof expiresIn === 'number' || typeof expiresIn === 'string' ? Number(expiresIn) : 0;
  const lifetime = stated > 0 ? Math.min(stated, MAX_LIFETIME_SECONDS) : DEFAULT_LIFETIME_SECONDS;
  return { value, style, renewAt: start + (lifetime - Math.min(RENEWAL_MARGIN_SECONDS, lifetime / 2)) * 1000 };
}

/** Replaces a lone surrogate, on which URL-encoding throws. */
function wellFormed(text: string): string {
  return Buffer.from(text).toString();
}
