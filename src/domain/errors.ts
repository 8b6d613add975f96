export const ENGINES = ['postgres', 'pulsar', 'temporal'] as const;
export type Engine = (typeof ENGINES)[number];

const ENGINE_NAMES: Record<Engine, string> = { postgres: 'Postgres', pulsar: 'Pulsar', temporal: 'Temporal' };

/** Something the operator must put right before Postrider can run. The message names the cause and the fix. */
export class StartError extends Error {
  override readonly name = 'StartError';
}

/** An engine did not answer. That is our fault and passes: callers get a 503, background work waits. */
export class EngineDownError extends Error {
  override readonly name = 'EngineDownError';

  constructor(
    readonly engine: Engine,
    detail: string,
  ) {
    super(`${ENGINE_NAMES[engine]} is unavailable: ${detail}`);
  }
}

export type RefusalKind =
  | 'invalid'
  | 'unauthenticated'
  | 'forbidden'
  | 'notFound'
  | 'conflict'
  | 'tooLarge'
  | 'heldBack'
  | 'overQuota'
  | 'overloaded'
  | 'unavailable';

/** A request that will not succeed as it stands. The message names the field and the fix. */
export class Refusal extends Error {
  override readonly name = 'Refusal';

  constructor(
    readonly kind: RefusalKind,
    message: string,
    readonly retryAfterSeconds?: number,
  ) {
    super(message);
  }
}

/** One line about anything thrown. A failed connection to several addresses has a code but no message. */
export function messageOf(error: unknown): string {
  if (!(error instanceof Error)) return String(error);
  return error.message || ('code' in error ? String(error.code) : error.name);
}
