import type { AuthMethod } from './method.js';

/** The subscriber relies on the signature, or on a custom header. */
export const none: AuthMethod = {
  headerNames: [],
  problemWith: () => undefined,
  create: () => async () => ({ headers: {}, secrets: [] }),
};
