import { type Postrider, PostriderError } from '../../../client/index.js';
import { KIND_NAMES } from '../../../domain/catalog.js';
import { failureOf, isNotFound, isTransient } from '../failure.js';
import { placeOf } from '../input/lines.js';
import { startProgress } from '../terminal/progress.js';
import { SECTIONS } from './fields.js';
import type { Step } from './plan.js';
import { problemOf } from './rehearsal.js';

export const titleOf = ({ entry }: Step): string => `${KIND_NAMES[entry.kind]} ${entry.code}`;

async function write(client: Postrider, { entry, stored, differences, uncompared }: Step): Promise<void> {
  const entries = client[SECTIONS[entry.kind]];
  if (!stored) return void (await entries.create(entry.fields));
  // The method that the API shows may be a default, which other credentials change. So it goes along with them.
  const implied = differences.some(({ field }) => field.startsWith('auth')) ? ['authMethod'] : [];
  const fields = [...differences.map(({ field }) => field), ...uncompared, ...implied];
  await entries.patch(entry.code, Object.fromEntries(fields.map((field) => [field, entry.fields[field] ?? null])));
}

async function undo(client: Postrider, { entry, stored, storedSigningSecret }: Step): Promise<void> {
  const entries = client[SECTIONS[entry.kind]];
  const before: object = { ...stored, ...(storedSigningSecret && { signingSecret: storedSigningSecret }) };
  await (stored ? entries.put(entry.code, before) : entries.delete(entry.code));
}

/** Latest first. Gives what the user must be told of how that went. */
async function undoAll(client: Postrider, done: readonly Step[]): Promise<string[]> {
  const left: string[] = [];
  let isAway = false;
  for (const step of done.toReversed()) {
    try {
      if (isAway) left.push(titleOf(step));
      else await undo(client, step);
      if (!isAway && step.uncompared.length > 0) left.push(`the secrets of ${titleOf(step)}`);
    } catch (error) {
      isAway = error instanceof PostriderError && error.status === 0;
      if (!isNotFound(error)) left.push(titleOf(step));
    }
  }
  if (left.length === 0) return ['Nothing was changed.'];
  return [`These may be as the file has them, and could not be put back: ${left.join(', ')}.`, 'Run apply again.'];
}

/**
 * All of the steps or, as far as the API allows, none. What a rehearsal cannot foresee is a full quota, or Pulsar's
 * refusal of a new topic, so the new entries go first: they can be taken back whole.
 */
export async function writeAll(client: Postrider, name: string, steps: readonly Step[], signal: AbortSignal) {
  const progress = startProgress();
  const done: Step[] = [];
  for (const step of [...steps.filter(({ stored }) => !stored), ...steps.filter(({ stored }) => stored)]) {
    try {
      signal.throwIfAborted();
      progress.show(`Applied ${done.length} of ${steps.length}`, done.length / steps.length);
      await write(client, step);
      done.push(step);
    } catch (error) {
      // A request that had no answer may have been carried out.
      const report = await undoAll(client, isTransient(error) ? [...done, step] : done);
      const failure = failureOf(error);
      throw failure.at(placeOf(name, problemOf(step, failure.message).line)).followedBy(...report);
    }
  }
  progress.clear();
}
