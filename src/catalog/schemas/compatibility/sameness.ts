import { isDeepStrictEqual } from 'node:util';
import type { Budget } from '../../../platform/budget.js';
import type { Shape } from '../shape.js';

/** Whether two shapes say the same under these keywords, or under all. Notes such as `description` do not count. */
export function isSame(one: Shape, other: Shape, budget: Budget, only?: readonly string[]): boolean {
  const met = new Set<string>();

  function agreeOn(a: Shape, b: Shape, keyword: string): boolean {
    const [ours, theirs] = [a.parts.get(keyword), b.parts.get(keyword)];
    if (!isDeepStrictEqual(a.rules[keyword], b.rules[keyword]) || ours?.size !== theirs?.size) return false;
    return [...(ours ?? [])].every(([name, part]) => agree(part, theirs?.get(name)));
  }

  function agree(a: Shape, b: Shape | undefined): boolean {
    if (!b) return false;
    budget.spend(1);
    // A pair that is met again is being compared further up.
    if (met.size === met.add(`${a.pointer} ${b.pointer}`).size) return true;
    const keywords = new Set([a, b].flatMap(({ rules, parts }) => [...Object.keys(rules), ...parts.keys()]));
    return [...keywords].every((keyword) => agreeOn(a, b, keyword));
  }

  return only ? only.every((keyword) => agreeOn(one, other, keyword)) : agree(one, other);
}
