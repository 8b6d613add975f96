import type { SecureContextOptions } from 'node:tls';
import { Agent, request } from 'undici';
import { messageOf } from '../../domain/errors.js';

/** For each request. pulsar-client's one network thread stands still while it waits for a token. */
const TIMEOUT_MILLIS = 3_000;
const MAX_ANSWER_BYTES = 1024 * 1024;
const RENEWAL_MARGIN_MILLIS = 60_000;
/** Between two requests, however often Pulsar refuses the token or the issuer fails. */
const PAUSE_MILLIS = 1_000;

export interface IssuedToken {
  readonly value: string;
  /** Epoch milliseconds. */
  readonly expiresAt: number;
}

export interface TokenCache {
  get(): Promise<string>;
  forget(): void;
}

/** Renews a minute before the end, or at half of a shorter life. While the issuer fails, a valid token serves on. */
export function cacheTokens(what: string, issue: () => Promise<IssuedToken>): TokenCache {
  let token: IssuedToken | undefined;
  let renewAt = 0;
  let renewal: Promise<string> | undefined;
  let nextRequestAt = 0;

  async function renew(): Promise<string> {
    nextRequestAt = Number.POSITIVE_INFINITY;
    try {
      token = await issue();
      renewAt = token.expiresAt - Math.min(RENEWAL_MARGIN_MILLIS, (token.expiresAt - Date.now()) / 2);
      return token.value;
    } catch (error) {
      if (token && Date.now() < token.expiresAt) return token.value;
      throw new Error(`Postrider has no ${what}: ${messageOf(error)}`);
    } finally {
      nextRequestAt = Date.now() + PAUSE_MILLIS;
    }
  }

  return {
    async get() {
      if (token && Date.now() < renewAt) return token.value;
      if (!renewal || Date.now() >= nextRequestAt) renewal = renew();
      return renewal;
    },
    forget() {
      renewAt = 0;
    },
  };
}

/** The fields of an issuer's JSON answer: to a GET, or to a POST of `form`. It follows no redirect. */
export async function askIssuer(
  url: string,
  tls: SecureContextOptions,
  form?: Record<string, string>,
): Promise<Record<string, unknown>> {
  const dispatcher = new Agent({ connect: { ...tls, timeout: TIMEOUT_MILLIS }, maxResponseSize: MAX_ANSWER_BYTES });
  try {
    const { statusCode, body } = await request(url, {
      dispatcher,
      signal: AbortSignal.timeout(TIMEOUT_MILLIS),
      method: form ? 'POST' : 'GET',
      headers: { accept: 'application/json', ...(form && { 'content-type': 'application/x-www-form-urlencoded' }) },
      body: form && new URLSearchParams(form).toString(),
    });
    const fields = fieldsOf(await body.text());
    if (statusCode === 200) return fields;
    // Only the codes of RFC 6749 section 5.2 are repeated. A description may quote the secret.
    const code = /^(invalid|unauthorized|unsupported)_(client|request|scope|grant|grant_type)$/.exec(`${fields.error}`);
    throw new Error(`it answered ${statusCode}${code ? ` (${code[0]})` : ''}`);
  } catch (error) {
    const { origin, pathname } = new URL(url);
    throw new Error(`at ${origin}${pathname}, ${messageOf(error)}`);
  } finally {
    await dispatcher.destroy();
  }
}

function fieldsOf(text: string): Record<string, unknown> {
  try {
    return { ...JSON.parse(text) };
  } catch {
    return {};
  }
}

export function tokenIn(fields: Record<string, unknown>, name: string): string {
  const value = fields[name];
  if (typeof value === 'string' && /^[\x21-\x7e]+$/.test(value)) return value;
  throw new Error(`the answer holds no usable ${name}`);
}
