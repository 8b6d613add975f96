import { Refusal } from '../../domain/errors.js';
import { isStorable, printable } from '../../domain/text.js';
import type { Logger } from '../../platform/logger.js';

const LONGEST_PRINCIPAL_BYTES = 255;

/** Completes "… is not". */
export const A_NAME = `one line of text that fits a principal of ${LONGEST_PRINCIPAL_BYTES} bytes`;

/** Undefined for a name that cannot be granted a role. It is never cut or cleaned: two callers could become one. */
export function principalOf(kind: 'jwt' | 'cert' | 'basic', name: unknown): string | undefined {
  if (typeof name !== 'string' || name.trim() === '' || !isStorable(name) || printable(name) !== name) return undefined;
  const principal = `${kind}:${name}`;
  return Buffer.byteLength(principal) <= LONGEST_PRINCIPAL_BYTES ? principal : undefined;
}

/** The cause is for the operator alone, and must hold no credential. The caller does not learn which part was wrong. */
export function refused(logger: Logger, credentials: string, cause: string): Refusal {
  logger.debug({ cause: printable(cause) }, `Refused ${credentials}`);
  return new Refusal('unauthenticated', 'The credentials are not valid.');
}
