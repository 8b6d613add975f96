import { rootCertificates } from 'node:tls';
import { askIssuer, cacheTokens, type IssuedToken, tokenIn } from './issued-tokens.js';
import { tokenLogin } from './logins.js';
import type { Login } from './security.js';

const DEFAULT_LIFETIME_SECONDS = 300;

export interface OAuth2Options {
  readonly issuerUrl: string;
  readonly clientId: string;
  readonly clientSecret: string;
  readonly audience?: string;
  readonly scope?: string;
  /** PEM, trusted besides the public authorities. */
  readonly ca?: string;
}

/**
 * The client credentials grant as Pulsar's own clients make it: by discovery, with the secret in the form. To the
 * broker the result is a plain token, so the admin calls and both transports share one.
 */
export function oauth2Login({ issuerUrl, clientId, clientSecret, audience, scope, ca }: OAuth2Options): Login {
  const tls = ca ? { ca: [...rootCertificates, ca] } : {};

  async function tokenEndpoint(): Promise<string> {
    const fields = await askIssuer(`${issuerUrl.replace(/\/+$/, '')}/.well-known/openid-configuration`, tls);
    const endpoint = String(fields.token_endpoint);
    if (!URL.canParse(endpoint)) throw new Error("the issuer's discovery document names no token_endpoint");
    if (!['https:', new URL(issuerUrl).protocol].includes(new URL(endpoint).protocol)) {
      throw new Error("the issuer's token_endpoint is not https, so the secret is not sent there");
    }
    return endpoint;
  }

  async function issue(): Promise<IssuedToken> {
    const start = Date.now();
    const fields = await askIssuer(await tokenEndpoint(), tls, {
      ...{ grant_type: 'client_credentials', client_id: clientId, client_secret: clientSecret },
      ...(audience && { audience }),
      ...(scope && { scope }),
    });
    const seconds = Number(fields.expires_in) > 0 ? Number(fields.expires_in) : DEFAULT_LIFETIME_SECONDS;
    return { value: tokenIn(fields, 'access_token'), expiresAt: start + seconds * 1000 };
  }

  const tokens = cacheTokens('token from POSTRIDER_PULSAR_OAUTH2_ISSUER_URL', issue);
  return { ...tokenLogin('POSTRIDER_PULSAR_OAUTH2_*', tokens.get), onRefused: tokens.forget };
}
