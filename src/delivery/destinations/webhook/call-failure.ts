import type { ErrorClass } from '../../../domain/outcome.js';

/** Why a call got no answer. The message is in our own words and safe to log: no peer's text, no path, no secret. */
export class CallFailure extends Error {
  override readonly name = 'CallFailure';

  constructor(
    readonly errorClass: ErrorClass,
    message: string,
  ) {
    super(message);
  }
}

/** The address guard forbids the target. */
export class BlockedFailure extends CallFailure {}

/** The outbound proxy gave no tunnel. */
export class ProxyFailure extends CallFailure {}

/** An error's code, such as ECONNRESET. Unlike its message, a code never quotes a certificate or an answer. */
export function codeOf(error: unknown): string {
  const code = error instanceof Error && 'code' in error ? String(error.code) : '';
  return /^[A-Z][A-Z0-9_]{0,63}$/.test(code) ? code : 'unknown error';
}

export function closedFailure(peer: string): CallFailure {
  return new CallFailure('connection', `connection to ${peer} closed without an answer`);
}

/** Names a failure of the network between us and `peer`, a host and port. */
export function networkFailure(error: unknown, peer: string): CallFailure {
  if (error instanceof CallFailure) return error;
  const code = codeOf(error);
  if (code === 'ECONNREFUSED') return new CallFailure('connection', `connection refused by ${peer}`);
  if (code === 'ECONNRESET' || code === 'EPIPE') return closedFailure(peer);
  // In TLS 1.3 a server checks the client's certificate after the client has finished its handshake.
  if (/^ERR_SSL_.*ALERT_(.*CERTIFICATE|UNKNOWN_CA)/.test(code)) {
    return new CallFailure('connection', `TLS with ${peer} failed (${code}); check tlsClientCertificate`);
  }
  return new CallFailure('connection', `connection to ${peer} failed (${code})`);
}
