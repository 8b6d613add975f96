import { setImmediate as nextTurn } from 'node:timers/promises';
import type { Compatibility, SchemaVersion } from '../../../domain/schema.js';
import { printable } from '../../../domain/text.js';
import { Budget } from '../../../platform/budget.js';
import { loadSchema } from '../schema.js';
import { inclusionProblems } from './inclusion.js';

/** For one direction between two versions. */
const STEPS = 100_000;

interface Named {
  readonly name: string;
  readonly text: string;
}

function reasonsBetween(sender: Named, taker: Named): string[] {
  const problems = inclusionProblems(loadSchema(sender.text), loadSchema(taker.text), new Budget(STEPS));
  if (!problems)
    return [`It cannot be decided whether ${taker.name} takes all of ${sender.name}: they are too intricate.`];
  return problems.map(({ place, what, keyword }) =>
    printable(
      what
        ? `${place} ${what} in ${sender.name}, which ${taker.name} refuses.`
        : `${place}: it cannot be decided whether the ${keyword} of ${taker.name} takes all that ${sender.name} allows.`,
    ),
  );
}

/** A sentence for each reason why a schema may not follow the earlier versions, which come oldest first. */
export async function breakingChanges(
  strategy: Compatibility,
  earlier: readonly SchemaVersion[],
  text: string,
): Promise<string[]> {
  if (strategy === 'ALWAYS_COMPATIBLE' || earlier.length === 0) return [];
  if (strategy === 'ALWAYS_INCOMPATIBLE') return ['It allows no second version.'];
  const next = { name: 'the new schema', text };
  const reasons: string[] = [];
  for (const each of earlier.slice(strategy.endsWith('_TRANSITIVE') ? 0 : -1).reverse()) {
    const former = { name: `version ${each.version}`, text: each.text };
    const directions = [
      ...(strategy.startsWith('FORWARD') ? [] : [[former, next] as const]),
      ...(strategy.startsWith('BACKWARD') ? [] : [[next, former] as const]),
    ];
    for (const [sender, taker] of directions) {
      reasons.push(...reasonsBetween(sender, taker));
      // There may be hundreds of versions, and events to deliver meanwhile.
      await nextTurn();
    }
  }
  return [...new Set(reasons)];
}
