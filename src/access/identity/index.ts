import type { IncomingMessage } from 'node:http';

/**
 * One way for a caller to prove who it is. Gives the principal, such as `jwt:alice`, or undefined when the request has
 * no credentials of this kind. Rejects with a `Refusal`: `unauthenticated` for wrong ones, `unavailable` when they
 * cannot be checked now.
 */
export type IdentityProvider = (request: IncomingMessage) => Promise<string | undefined>;
