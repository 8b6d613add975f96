import { constants } from 'node:crypto';
import type { ServerOptions } from 'node:https';
import { TLSSocket } from 'node:tls';
import type { Logger } from '../../platform/logger.js';
import type { IdentityProvider } from './index.js';
import { A_NAME, principalOf, refused } from './principal.js';

/** What the server needs for `certificateProvider` to be sound. */
export function askingForCertificates(authorities: string): ServerOptions {
  return {
    ca: authorities,
    requestCert: true,
    // Probes and callers with a token have no certificate, and a wrong one deserves a 401 and not a broken connection.
    rejectUnauthorized: false,
    // Node sets `authorized` once for a connection. A renegotiation could swap the certificate behind that verdict, and
    // a resumed session inherits it without a check of the chain. With no tickets and no session store, none resumes.
    secureOptions: constants.SSL_OP_NO_RENEGOTIATION | constants.SSL_OP_NO_TICKET,
  };
}

interface Presented {
  /** A list, if the subject has several. */
  readonly commonName: unknown;
  readonly expiresAt: number;
}

export function certificateProvider(logger: Logger): IdentityProvider {
  // Node decodes and hashes the whole certificate each time it is asked, so it is asked once for a connection.
  const connections = new WeakMap<TLSSocket, Presented | undefined>();

  function presentedOn(socket: TLSSocket): Presented | undefined {
    if (!connections.has(socket)) {
      // Empty if there is none, and null once the connection has closed.
      const peer = socket.getPeerCertificate();
      connections.set(
        socket,
        peer?.raw ? { commonName: peer.subject?.CN, expiresAt: Date.parse(peer.valid_to) } : undefined,
      );
    }
    return connections.get(socket);
  }

  return async ({ socket, headers }) => {
    // A header decides alone. Else a caller with a revoked key would carry on unawares with its machine's rights.
    if (headers.authorization || !(socket instanceof TLSSocket)) return undefined;
    // Before `authorized`, which is also true for a resumed TLS 1.3 session that never had a certificate.
    const presented = presentedOn(socket);
    if (!presented) return undefined;
    const refusal = (cause: string): Error => refused(logger, 'a client certificate', cause);
    if (!socket.authorized) throw refusal(String(socket.authorizationError));
    // A busy connection can outlive its certificate.
    if (!(Date.now() <= presented.expiresAt)) throw refusal('it has expired since the handshake');
    const principal = principalOf('cert', presented.commonName);
    if (!principal) throw refusal(`it has no common name, or several, or one that is not ${A_NAME}`);
    return principal;
  };
}
