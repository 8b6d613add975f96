import { decodeJwt, decodeProtectedHeader, errors, type JWTPayload, type JWTVerifyGetKey, jwtVerify } from 'jose';
import { messageOf, Refusal } from '../../domain/errors.js';
import { quoted } from '../../domain/text.js';
import type { Logger } from '../../platform/logger.js';
import type { IdentityProvider } from './index.js';
import { issuerKeys, type KeySource } from './issuer-keys.js';
import { A_NAME, principalOf, refused } from './principal.js';

/** Asymmetric only: with HS256, a key that the issuer publishes would sign too (RFC 8725, section 2.1). */
const ALGORITHMS = [...['RS', 'PS', 'ES'].flatMap((x) => [`${x}256`, `${x}384`, `${x}512`]), 'EdDSA', 'Ed25519'];
/** A fresh token from an issuer whose clock is a little ahead must not be "not yet valid". */
const CLOCK_TOLERANCE_SECONDS = 5;

export interface JwtSettings extends KeySource {
  readonly audience: string;
}

/** Undefined for a bearer token of another kind, such as an API key. */
function jwtIn(authorization = '') {
  const token = /^Bearer +([\w-]+\.[\w-]+\.[\w-]*)$/i.exec(authorization)?.[1];
  try {
    return token === undefined ? undefined : { token, header: decodeProtectedHeader(token) };
  } catch {
    return undefined;
  }
}

export function jwtProvider(settings: JwtSettings, logger: Logger): IdentityProvider {
  const { issuer, audience } = settings;
  const keys = issuerKeys(settings, logger);
  const checks = {
    issuer,
    audience,
    algorithms: ALGORITHMS,
    requiredClaims: ['exp', 'sub'],
    clockTolerance: CLOCK_TOLERANCE_SECONDS,
  };

  /** A token without a key id may fit several keys, and jose leaves it to us to try each. */
  async function verify(token: string, keySet: JWTVerifyGetKey): Promise<JWTPayload> {
    try {
      return (await jwtVerify(token, keySet, checks)).payload;
    } catch (error) {
      if (!(error instanceof errors.JWKSMultipleMatchingKeys)) throw error;
      for await (const key of error) {
        try {
          return (await jwtVerify(token, key, checks)).payload;
        } catch (failure) {
          if (!(failure instanceof errors.JWSSignatureVerificationFailed)) throw failure;
        }
      }
      throw new errors.JWSSignatureVerificationFailed();
    }
  }

  async function claimsOf({ token, header }: NonNullable<ReturnType<typeof jwtIn>>): Promise<JWTPayload> {
    // What no key could put right costs no fetch, and is a 401 even while the issuer is down.
    if (!ALGORITHMS.includes(header.alg ?? '')) throw new Error('its algorithm is not an asymmetric one');
    const { iss } = decodeJwt(token);
    if (iss !== issuer) throw new Error(`its "iss" is ${quoted(String(iss))}, not ${quoted(issuer)}`);
    try {
      return await verify(token, await keys.usable());
    } catch (error) {
      const mayBeNewKey =
        error instanceof errors.JWKSNoMatchingKey ||
        (error instanceof errors.JWSSignatureVerificationFailed && header.kid === undefined);
      if (!mayBeNewKey) throw error;
      return verify(token, await keys.latest());
    }
  }

  return async ({ headers }) => {
    const jwt = jwtIn(headers.authorization);
    if (!jwt) return undefined;
    const { sub } = await claimsOf(jwt).catch((error: unknown) => {
      // The message alone: jose's errors carry the claims.
      throw error instanceof Refusal ? error : refused(logger, 'a JWT', messageOf(error));
    });
    const principal = principalOf('jwt', sub);
    if (!principal) throw refused(logger, 'a JWT', `its "sub" is not ${A_NAME}`);
    return principal;
  };
}
