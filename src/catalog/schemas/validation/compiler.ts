import type { Budget } from '../../../platform/budget.js';
import { compilePattern, type Pattern } from '../../../platform/pattern.js';
import { partOf, type Shape } from '../shape.js';
import { ARRAY_KEYWORDS } from './arrays.js';
import type { Check, Compiler, Evaluated } from './check.js';
import { COMBINING_KEYWORDS } from './combinations.js';
import { OBJECT_KEYWORDS } from './objects.js';
import { lengthSteps, VALUE_KEYWORDS } from './values.js';
import { violation } from './violation.js';

// The validators on npm compare numbers as doubles and cannot bound their work, and the quick ones get `unevaluated…`
// wrong. So each subschema becomes a function here, which spends steps for what it does.

/** In the order in which they run. `unevaluated…` ends its list, since it needs the results of the others. */
const KEYWORDS = [...VALUE_KEYWORDS, ...COMBINING_KEYWORDS, ...ARRAY_KEYWORDS, ...OBJECT_KEYWORDS];

function subschemaCheck(shape: Shape, compiler: Compiler): Check {
  if (typeof shape.json === 'boolean') return shape.json ? () => undefined : () => violation('is not allowed');
  const { budget } = compiler;
  // A bare $ref adds no call, so that the stack has room for the deepest payload.
  const target = partOf(shape, '$ref');
  if (target && shape.parts.size === 1 && Object.keys(shape.rules).length === 0) return compiler.checkOf(target);
  const hasUnevaluated = shape.parts.has('unevaluatedItems') || shape.parts.has('unevaluatedProperties');
  let checks: Check[] | undefined;

  return (value, outer) => {
    // They are made at the first use, because subschemas refer to each other in circles.
    checks ??= KEYWORDS.flatMap((keyword) => keyword(shape, compiler) ?? []);
    budget.spend(2 + lengthSteps(value));
    // A subschema does not see what its neighbours have evaluated, and its own keys count only if it holds.
    const evaluated: Evaluated | undefined = outer || hasUnevaluated ? new Set() : undefined;
    for (const check of checks) {
      const found = check(value, evaluated);
      if (found) return found;
    }
    if (outer && evaluated) addAll(outer, evaluated, budget);
    return undefined;
  };
}

function addAll(outer: Evaluated, inner: Evaluated, budget: Budget): void {
  budget.spend(inner.size);
  for (const key of inner) outer.add(key);
}

/** For the subschemas of one document. */
export function createCompiler(budget: Budget): Compiler {
  const checks = new Map<Shape, Check>();
  const patterns = new Map<string, Pattern>();
  const compiler: Compiler = {
    budget,
    checkOf(shape) {
      const check = checks.get(shape) ?? subschemaCheck(shape, compiler);
      checks.set(shape, check);
      return check;
    },
    matches(source, text) {
      let pattern = patterns.get(source);
      if (!pattern) {
        pattern = compilePattern(source, 'JavaScript', 'The schema');
        patterns.set(source, pattern);
      }
      return pattern.test(text, budget);
    },
  };
  return compiler;
}
