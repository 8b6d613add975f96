import { createLocalJWKSet, type JWTVerifyGetKey } from 'jose';
import { messageOf, Refusal } from '../../domain/errors.js';
import { quoted } from '../../domain/text.js';
import type { Logger } from '../../platform/logger.js';
import { ask } from './ask.js';

/** How long a key that the issuer has withdrawn still works. */
const FRESH_MILLIS = 5 * 60_000;
/** How long after their fetch keys work while the issuer is down. By then most of its tokens have expired. */
const USABLE_MILLIS = 60 * 60_000;
/** Between fetches, failed ones too, since anybody can send a token with an unknown key id. */
const PAUSE_MILLIS = 5_000;
const LARGEST_DOCUMENT_BYTES = 1_048_576;

export interface KeySource {
  readonly issuer: string;
  /** Unset: found by OIDC discovery. */
  readonly jwksUrl: string | undefined;
}

/** Both reject with an `unavailable` refusal when they cannot give what they promise. */
export interface IssuerKeys {
  usable(): Promise<JWTVerifyGetKey>;
  /** What the issuer publishes now, or did a pause ago. For a token that no usable key fits. */
  latest(): Promise<JWTVerifyGetKey>;
}

async function readDocument<T>(url: string, read: (json: string) => T): Promise<T> {
  try {
    const accept = 'application/json, application/jwk-set+json';
    return read(await ask(url, { accept }, LARGEST_DOCUMENT_BYTES));
  } catch (error) {
    const { origin, pathname } = new URL(url);
    throw new Error(`${origin}${pathname}: ${error instanceof SyntaxError ? 'it is not JSON' : messageOf(error)}`);
  }
}

/** OpenID Connect Discovery 1.0, section 4. Asked before each fetch, so that a key set may move. */
function discover(issuer: string): Promise<string> {
  return readDocument(`${issuer.replace(/\/$/, '')}/.well-known/openid-configuration`, (json) => {
    const { issuer: named, jwks_uri: url }: Record<string, unknown> = JSON.parse(json) ?? {};
    if (named !== issuer) {
      throw new Error(`it names the issuer ${quoted(String(named))}, but POSTRIDER_JWT_ISSUER is ${quoted(issuer)}`);
    }
    const schemes = ['https:', new URL(issuer).protocol];
    if (typeof url === 'string' && URL.canParse(url) && schemes.includes(new URL(url).protocol)) return url;
    throw new Error('it has no "jwks_uri" that is an https URL');
  });
}

/**
 * Fetches on demand, so an issuer that is down does not stop the start. jose's own remote key set is not used because
 * it pauses only after a fetch that succeeded, and drops its keys as soon as they are due to be renewed.
 */
export function issuerKeys({ issuer, jwksUrl }: KeySource, logger: Logger): IssuerKeys {
  let keys: JWTVerifyGetKey | undefined;
  let fetchedAt = Number.NEGATIVE_INFINITY;
  let triedAt = Number.NEGATIVE_INFINITY;
  let isDown = false;
  let underWay: Promise<void> | undefined;

  async function fetchKeys(): Promise<void> {
    try {
      keys = await readDocument(jwksUrl ?? (await discover(issuer)), (json) => createLocalJWKSet(JSON.parse(json)));
      fetchedAt = performance.now();
      if (isDown) logger.info('The keys of the JWT issuer can be fetched again');
      isDown = false;
    } catch (error) {
      isDown = true;
      logger.warn({ cause: messageOf(error) }, 'Cannot fetch the keys of the JWT issuer');
    }
    triedAt = performance.now();
    underWay = undefined;
  }

  async function renew(): Promise<void> {
    if (performance.now() - triedAt >= PAUSE_MILLIS) underWay ??= fetchKeys();
    await underWay;
  }

  function keysIf(isTrusted: boolean): JWTVerifyGetKey {
    if (keys && isTrusted) return keys;
    throw new Refusal('unavailable', "The token cannot be checked without its issuer's keys. Try again shortly.");
  }

  const age = (): number => performance.now() - fetchedAt;
  return {
    async usable() {
      if (age() >= FRESH_MILLIS) {
        const renewed = renew();
        // Once the issuer is known to be down, callers whom the old keys serve do not sit through its timeouts.
        if (!isDown || age() >= USABLE_MILLIS) await renewed;
      }
      return keysIf(age() < USABLE_MILLIS);
    },
    async latest() {
      await renew();
      return keysIf(!isDown);
    },
  };
}
