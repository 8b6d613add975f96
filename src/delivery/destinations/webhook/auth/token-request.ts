import * as oauth from 'oauth4webapi';
import { classifyStatus } from '../../../../domain/outcome.js';
import { urlProblem } from '../address-guard.js';
import { CallFailure } from '../call-failure.js';
import type { Post } from '../post.js';
import { responseBodyOf } from '../response-body.js';
import { encodeBasic } from './basic-auth.js';
import type { OAuth2Client } from './method.js';

export const TOKEN_TIMEOUT_SECONDS = 10;
const DEFAULT_LIFETIME_SECONDS = 300;
const MAX_LIFETIME_SECONDS = 86_400;
const RENEWAL_MARGIN_SECONDS = 30;

/** An issuer's `error` is repeated only if it looks like a code. A sentence may quote anything. */
const ERROR_CODE = /^[a-z][\w.-]{0,63}$/i;
/** What an issuer says when it has not found the client's credentials (RFC 6749 section 5.2). */
const CLIENT_ERRORS = ['invalid_client', 'invalid_request', 'unauthorized_client'];
/** What it says only once it knows the client. The last is of RFC 8707. */
const GRANT_ERRORS = ['invalid_scope', 'invalid_grant', 'unsupported_grant_type', 'invalid_target'];
/** Some issuers refuse with a 200 that holds an `error`. */
const REFUSAL_STATUSES = [200, 400, 401, 403, 422];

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

/** An answer without a token. */
interface Refusal {
  readonly status: number;
  readonly code: string | undefined;
}

/** `parameters` are the form's fields beside the grant type and the credentials. Rejects with a `CallFailure`. */
export async function requestToken(
  post: Post,
  client: OAuth2Client,
  parameters: string[][],
  firstStyle: Style = 'basic',
): Promise<Token> {
  const problem = urlProblem(client.tokenEndpoint);
  if (problem) throw new CallFailure('other', `unusable endpoint: ${problem}`);
  const refusals: Refusal[] = [];
  for (const style of new Set([firstStyle, ...STYLES])) {
    const start = Date.now();
    const { status, fields } = await ask(post, client, parameters, style);
    if (classifyStatus(status) === null && (fields.access_token || !fields.error)) return tokenOf(fields, start, style);
    const refusal = { status, code: errorCodeOf(fields.error, client) };
    if (!REFUSAL_STATUSES.includes(status) || GRANT_ERRORS.includes(refusal.code ?? '')) throw failureOf(refusal);
    refusals.push(refusal);
  }
  // The styles that the issuer does not read fail too, and must not hide what is really wrong.
  throw failureOf(refusals.reduce((best, next) => (isTelling(next) && !isTelling(best) ? next : best)));
}

const isTelling = ({ code }: Refusal): boolean => code !== undefined && !CLIENT_ERRORS.includes(code);

function failureOf({ status, code }: Refusal): CallFailure {
  return new CallFailure('other', `the issuer answered HTTP ${status}${code ? ` (${code})` : ''}`);
}

function errorCodeOf(error: unknown, { clientId, clientSecret }: OAuth2Client): string | undefined {
  if (typeof error !== 'string' || !ERROR_CODE.test(error)) return undefined;
  const secrets = [clientSecret, encodeBasic(clientId, clientSecret)];
  const holdsSecret = responseBodyOf(Buffer.from(error), true, secrets) !== error;
  return holdsSecret || secrets.some((secret) => secret.includes(error)) ? undefined : error;
}

async function ask(
  post: Post,
  client: OAuth2Client,
  parameters: string[][],
  style: Style,
): Promise<{ status: number; fields: Record<string, unknown> }> {
  let status = 0;
  async function send(url: string, init: oauth.CustomFetchOptions<'POST', URLSearchParams>): Promise<Response> {
    const reply = await post({
      url,
      headers: { ...init.headers, 'user-agent': 'Postrider' },
      body: Buffer.from(init.body.toString()),
      readTimeoutInSeconds: TOKEN_TIMEOUT_SECONDS,
    });
    // A `Response` cannot carry every status, so this goes past it.
    status = reply.status;
    if (status < 300 && !reply.isWhole)
      throw new CallFailure('other', "the issuer's answer is too long or was broken off");
    return new Response(reply.body.toString());
  }
  const response = await oauth.clientCredentialsGrantRequest(
    { issuer: client.tokenEndpoint, token_endpoint: client.tokenEndpoint },
    { client_id: wellFormed(client.clientId) },
    CLIENT_AUTH[style](client.clientSecret),
    parameters,
    { [oauth.allowInsecureRequests]: true, [oauth.customFetch]: send },
  );
  return { status, fields: fieldsOf(await response.text()) };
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
