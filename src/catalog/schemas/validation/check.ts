import type { Budget } from '../../../platform/budget.js';
import type { Shape } from '../shape.js';
import type { Violation } from './violation.js';

/** The names or indexes of one value that a keyword has evaluated. `unevaluated…` applies to the others. */
export type Evaluated = Set<string | number>;

/** Gives the first violation. It is given `evaluated` only when some `unevaluated…` is waiting for that. */
export type Check = (value: unknown, evaluated?: Evaluated) => Violation | undefined;

export interface Compiler {
  readonly budget: Budget;
  checkOf(shape: Shape): Check;
  matches(pattern: string, text: string): boolean;
}

/** Makes the check for a keyword, or for a few that work together. It makes none if the subschema lacks them. */
export type Keyword = (shape: Shape, compiler: Compiler) => Check | undefined;

/** The check of the single subschema under a keyword. */
export function partCheck({ parts }: Shape, keyword: string, { checkOf }: Compiler): Check | undefined {
  const part = parts.get(keyword)?.get('');
  return part && checkOf(part);
}

/** The checks of the subschemas under a keyword, each with its name or index. */
export const partChecks = (
  { parts }: Shape,
  keyword: string,
  { checkOf }: Compiler,
): { name: string; check: Check }[] =>
  [...(parts.get(keyword) ?? [])].map(([name, part]) => ({ name, check: checkOf(part) }));
