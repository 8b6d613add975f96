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

/** An engine failed after a request had taken effect, so "try again" would be the wrong advice. */
export class UnfinishedError extends Error {
  override readonly name = 'UnfinishedError';
}

/** For the steps that follow a stored change. `outcome` says in whole sentences what holds now, and how to go on. */
export async function finishing<T>(outcome: string, steps: () => Promise<T>): Promise<T> {
  try {
    return await steps();
  } catch (error) {
    throw error instanceof EngineDownError ? new UnfinishedError(`${error.message}. ${outcome}`) : error;
  }
}

export type RefusalKind =
  | 'invalid'
  | 'unauthenticated'
  | 'forbidden'
  | 'notFound'
  | 'conflict'
  | 'conditionFailed'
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

export const unavailableToCustomer = (): Refusal =>
  new Refusal('unavailable', 'The service is unavailable. Try again shortly.');

/** One line about anything thrown. A failed connection to several addresses has a code but no message. */
export function messageOf(error: unknown): string {
  if (!(error instanceof Error)) return String(error);
  return error.message || ('code' in error ? String(error.code) : error.name);
}
