import { resolve } from 'node:path';
import { type FileSetting, readAuthorities, readKeyPair } from '../../platform/pem-file.js';
import { askIssuer, cacheTokens, type IssuedToken, tokenIn } from './issued-tokens.js';
import type { Login } from './security.js';

/** Two hours to a day, which is what pulsar-client asks for. */
const LIFETIME = 'minExpiryTime=7200&maxExpiryTime=86400';

export interface AthenzOptions {
  readonly ztsUrl: string;
  readonly providerDomain: string;
  readonly certFile: FileSetting;
  readonly keyFile: FileSetting;
  readonly caFile?: FileSetting;
}

/** A role token from Athenz's token server (ZTS), for a service certificate. pulsar-client fetches its own. */
export function athenzLogin({ providerDomain, certFile, keyFile, caFile, ...options }: AthenzOptions): Login {
  const ztsUrl = options.ztsUrl.replace(/\/+$/, '');
  // Athenz's agent renews the certificate in place, so it is read for each token. The first reading only checks it.
  const readTls = () => ({ ...readKeyPair(certFile, keyFile), ca: caFile && readAuthorities(caFile) });
  readTls();

  async function issue(): Promise<IssuedToken> {
    const fields = await askIssuer(`${ztsUrl}/zts/v1/domain/${providerDomain}/token?${LIFETIME}`, readTls());
    if (typeof fields.expiryTime !== 'number') throw new Error('the answer holds no expiryTime');
    return { value: tokenIn(fields, 'token'), expiresAt: fields.expiryTime * 1000 };
  }

  const tokens = cacheTokens('role token from POSTRIDER_PULSAR_ATHENZ_ZTS_URL', issue);
  return {
    method: 'athenz',
    setting: 'POSTRIDER_PULSAR_ATHENZ_*',
    native: {
      kind: 'athenz',
      // Absolute paths, since the library does not decode a `file:` URL, and takes `name:` for a scheme.
      parameters: {
        ...{ ztsUrl, providerDomain, x509CertChain: resolve(certFile.path), privateKey: resolve(keyFile.path) },
        ...(caFile && { caCert: resolve(caFile.path) }),
      },
    },
    headers: async () => ({ 'athenz-role-auth': await tokens.get() }),
    onRefused: tokens.forget,
  };
}
