import { ENGINES, EngineDownError, Refusal } from '../domain/errors.js';

export const PUBLISH_REASONS = {
  rejected: ['invalid', 'unauthenticated', 'forbidden', 'notFound', 'conflict', 'tooLarge'] satisfies Refusal['kind'][],
  failed: [...ENGINES.filter((engine) => engine !== 'temporal'), 'internal'],
};

/** Why a publish got no 201, in a word of our own. The error's message may quote the request. */
export function publishOutcomeOf(error: unknown): { outcome: keyof typeof PUBLISH_REASONS; reason: string } {
  if (error instanceof Refusal) return { outcome: 'rejected', reason: error.kind };
  return { outcome: 'failed', reason: error instanceof EngineDownError ? error.engine : 'internal' };
}
