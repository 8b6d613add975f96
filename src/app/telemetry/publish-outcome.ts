import { type Engine, EngineDownError, Refusal } from '../../domain/errors.js';

/** Those that a publish can meet once it has begun. Their counters start at zero. */
export const PUBLISH_REASONS = {
  rejected: [
    'invalid',
    'conflict',
    'tooLarge',
    'forbidden',
    'heldBack',
    'overQuota',
    'unavailable',
  ] satisfies Refusal['kind'][],
  failed: ['pulsar', 'postgres', 'overloaded', 'internal'] satisfies (Engine | 'overloaded' | 'internal')[],
};

/** Why a publish got no 201, in a word of our own. The error's message may quote the request. */
export function publishOutcomeOf(error: unknown): { outcome: keyof typeof PUBLISH_REASONS; reason: string } {
  if (error instanceof Refusal)
    return { outcome: error.kind === 'overloaded' ? 'failed' : 'rejected', reason: error.kind };
  return { outcome: 'failed', reason: error instanceof EngineDownError ? error.engine : 'internal' };
}
