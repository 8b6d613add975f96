import type { Ajv, ErrorObject, ValidateFunction } from 'ajv';
import { messageOf, Refusal } from '../../domain/errors.js';
import { printable, quoted } from '../../domain/text.js';
import { Budget, OverBudgetError } from '../../platform/budget.js';
import { assertShallow, parseJson } from '../../platform/json-object.js';
import { addTolls, boundedAjv, newAjv } from './bounded-ajv.js';
import { type Draft, isObject, type JsonSchema, pointerStep, type Shape, type Shapes, shapesOf } from './shape.js';

const STEPS = 4_000_000;
const KEY = 'payload';
const META_SCHEMAS = {
  '7': 'http://json-schema.org/draft-07/schema',
  '2020-12': 'https://json-schema.org/draft/2020-12/schema',
};

/** A JSON Schema that is ready for use. */
export interface Schema extends Shapes {
  /** Where and how a payload breaks it, as the end of a sentence. */
  problemWith(payload: unknown): string | undefined;
  /** Whether one of its subschemas takes a value. */
  accepts(shape: Shape, value: unknown): boolean;
  /** Whether a name fits one of the patterns of its `patternProperties`. */
  matches(pattern: string, name: string): boolean;
}

const metaAjvs = new Map<Draft, Ajv>();

function checkAgainstMetaSchema(json: JsonSchema, draft: Draft): void {
  const ajv = metaAjvs.get(draft) ?? newAjv(draft, { validateFormats: false });
  metaAjvs.set(draft, ajv);
  if (ajv.validate(META_SCHEMAS[draft], json)) return;
  const { instancePath = '', message, params } = ajv.errors?.[0] ?? {};
  const choices = params?.allowedValues ? `: ${params.allowedValues.join(', ')}` : '';
  throw new Refusal(
    'invalid',
    `The schema is not valid in draft ${draft}: ${quoted(`#${instancePath}`)} ${message}${choices}.`,
  );
}

/** It names places and rules, and never quotes a value. */
function describe(errors: readonly ErrorObject[]): string {
  // After an anyOf or a oneOf, the branch that came furthest is most likely the one that was meant.
  const { instancePath, params, message, keyword } = errors.reduce((best, each) =>
    each.instancePath.length > best.instancePath.length ? each : best,
  );
  const name = params.missingProperty ?? params.additionalProperty ?? params.unevaluatedProperty;
  const place = quoted(`payload${instancePath}${name === undefined ? '' : `/${pointerStep(name)}`}`);
  if (name !== undefined) return `${place} ${'missingProperty' in params ? 'is missing' : 'is not allowed'}`;
  if (keyword === 'false schema') return `${place} is not allowed`;
  const allowed = 'allowedValue' in params ? [params.allowedValue] : params.allowedValues;
  const rule = allowed ? `must be one of ${JSON.stringify(allowed)}` : String(message);
  return `${place} ${printable(rule.slice(0, 300))}`;
}

export function parseSchema(text: string): JsonSchema {
  const json = parseJson(text, 'The schema');
  if (typeof json !== 'boolean' && !isObject(json)) throw new Refusal('invalid', 'The schema must be a JSON object.');
  assertShallow(text, 'The schema');
  return json;
}

/** Refuses a schema that is not valid, or that could not be checked against in bounded time. */
export function compileSchema(text: string): Schema {
  const json = parseSchema(text);
  const shapes = shapesOf(json);
  checkAgainstMetaSchema(json, shapes.draft);
  addTolls(shapes.all);
  const budget = new Budget(STEPS);
  const ajv = boundedAjv(shapes.draft, budget);
  const patterns = new Map<string, { test(text: string): boolean }>();
  let validate: ValidateFunction;
  try {
    validate = ajv.addSchema(json, KEY).compile(json);
  } catch (error) {
    if (error instanceof Refusal) throw error;
    throw new Refusal('invalid', `The schema cannot be used: ${printable(messageOf(error))}.`);
  }

  return {
    ...shapes,
    problemWith(payload) {
      budget.refill();
      try {
        return validate(payload) ? undefined : describe(validate.errors ?? []);
      } catch (error) {
        if (!(error instanceof OverBudgetError || error instanceof RangeError)) throw error;
        return `checking it takes more than ${STEPS} steps; send less, or simplify the schema`;
      }
    },
    accepts(shape, value) {
      if (typeof shape.json === 'boolean') return shape.json;
      return (shape === shapes.root ? validate : ajv.getSchema(KEY + shape.pointer))?.(value) === true;
    },
    matches(source, name) {
      const pattern = patterns.get(source) ?? ajv.opts.code.regExp(source, 'u');
      patterns.set(source, pattern);
      return pattern.test(name);
    },
  };
}
