import { Refusal } from '../../domain/errors.js';
import { Budget, OverBudgetError } from '../../platform/budget.js';
import { assertShallow, parseJson } from '../../platform/json-object.js';
import type { JsonSchema } from './drafts.js';
import { exactJson, isObject } from './json.js';
import { type Shape, type Shapes, shapesOf } from './shape.js';
import { checkUsable } from './usability.js';
import { createCompiler } from './validation/compiler.js';
import { describe } from './validation/violation.js';

const STEPS = 4_000_000;

/** A JSON Schema that is ready for use. The values that it is given come from `exactJson`. */
export interface Schema extends Shapes {
  /** Where and how a payload breaks it, as the end of a sentence. */
  problemWith(payload: unknown): string | undefined;
  /** Whether one of its subschemas takes a value. */
  accepts(shape: Shape, value: unknown): boolean;
  /** Whether a name fits one of the patterns of its `patternProperties`. */
  matches(pattern: string, name: string): boolean;
}

export function parseSchema(text: string): JsonSchema {
  const parsed = parseJson(text, 'The schema');
  if (typeof parsed !== 'boolean' && !isObject(parsed))
    throw new Refusal('invalid', 'The schema must be a JSON object.');
  assertShallow(text, 'The schema');
  return exactJson(text, parsed) as JsonSchema;
}

/** For a stored schema, which goes on checking publishes even if `compileSchema` would refuse it. */
export function loadSchema(text: string): Schema {
  const shapes = shapesOf(parseSchema(text));
  const budget = new Budget(STEPS);
  const { checkOf, matches } = createCompiler(budget);
  const checkRoot = checkOf(shapes.root);

  return {
    ...shapes,
    problemWith(payload) {
      budget.refill();
      try {
        const violation = checkRoot(payload);
        return violation && describe(violation);
      } catch (error) {
        if (!(error instanceof OverBudgetError || error instanceof RangeError)) throw error;
        return `checking it takes more than ${STEPS} steps; send less, or simplify the schema`;
      }
    },
    accepts: (shape, value) => checkOf(shape)(value) === undefined,
    matches,
  };
}

/** For a new schema. Refuses one that is not valid, or by which payloads could not be checked rightly in bounded time. */
export function compileSchema(text: string): Schema {
  const schema = loadSchema(text);
  checkUsable(schema);
  return schema;
}
