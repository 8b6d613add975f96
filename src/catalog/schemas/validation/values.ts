import type { Budget } from '../../../platform/budget.js';
import { compare, Decimal, isNumber, isWhole, type JsonNumber, multipleTest } from '../decimal.js';
import { FORMATS } from '../formats.js';
import { isObject, jsonText } from '../json.js';
import { typesOf } from '../shape.js';
import type { Keyword } from './check.js';
import { mismatch, violation } from './violation.js';

// The keywords that look at a value as a whole, and at none of its members.

const TYPES: Readonly<Record<string, (value: unknown) => boolean>> = {
  null: (value) => value === null,
  boolean: (value) => typeof value === 'boolean',
  integer: isWhole,
  number: isNumber,
  string: (value) => typeof value === 'string',
  array: Array.isArray,
  object: isObject,
};

const type: Keyword = (shape) => {
  const names = typesOf(shape);
  if (!names?.length) return undefined;
  const tests = names.flatMap((name) => TYPES[name] ?? []);
  const fits = tests.reduce((a, b) => (value) => a(value) || b(value));
  const rule = `must be ${names.join()}`;
  return (value) => (fits(value) ? undefined : mismatch(rule));
};

/** The names of an object's properties, paid for by their number. */
export function namesIn(object: object, budget: Budget): string[] {
  const names = Object.keys(object);
  budget.spend(2 * names.length);
  return names;
}

/** The steps that it takes to read a string or a long number. */
export const lengthSteps = (value: unknown): number =>
  (typeof value === 'string' ? value.length : value instanceof Decimal ? value.digits.length : 0) >> 4;

function isEqual(value: unknown, wanted: unknown, budget: Budget): boolean {
  budget.spend(1 + lengthSteps(wanted));
  if (Array.isArray(wanted)) {
    if (!Array.isArray(value) || value.length !== wanted.length) return false;
    return wanted.every((item, index) => isEqual(value[index], item, budget));
  }
  if (!isObject(wanted)) return isNumber(value) && isNumber(wanted) ? compare(value, wanted) === 0 : value === wanted;
  if (!isObject(value)) return false;
  const names = namesIn(wanted, budget);
  const hasAll = names.every((name) => Object.hasOwn(value, name) && isEqual(value[name], wanted[name], budget));
  return hasAll && namesIn(value, budget).length === names.length;
}

const listed =
  (keyword: 'const' | 'enum'): Keyword =>
  ({ rules }, { budget }) => {
    if (!(keyword in rules)) return undefined;
    const values = keyword === 'const' ? [rules.const] : (rules.enum as unknown[]);
    const isPrimitive = (value: unknown): boolean => typeof value !== 'object' || value === null;
    const primitives = new Set(values.filter(isPrimitive));
    const others = values.filter((value) => !isPrimitive(value));
    const isListed = (value: unknown): boolean =>
      isPrimitive(value) ? primitives.has(value) : others.some((wanted) => isEqual(value, wanted, budget));
    const rule = `must be one of ${jsonText(values)}`;
    return (value) => (isListed(value) ? undefined : (values.length === 1 ? mismatch : violation)(rule));
  };

const bound =
  (keyword: string, sign: string, holds: (order: number) => boolean): Keyword =>
  ({ rules }) => {
    const limit = rules[keyword];
    if (!isNumber(limit)) return undefined;
    const rule = `must be ${sign} ${limit}`;
    return (value) => (!isNumber(value) || holds(compare(value, limit)) ? undefined : violation(rule));
  };

const multipleOf: Keyword = ({ rules }, { budget }) => {
  if (rules.multipleOf === undefined) return undefined;
  const isMultiple = multipleTest(rules.multipleOf as JsonNumber, budget);
  const rule = `must be multiple of ${rules.multipleOf}`;
  return (value) => (!isNumber(value) || isMultiple(value) ? undefined : violation(rule));
};

/** For `minLength` and `maxLength`, and their like. `sizeOf` gives no size for a value of another type. */
const size =
  (suffix: string, unit: string, sizeOf: (value: unknown, budget: Budget) => number | undefined): Keyword =>
  ({ rules }, { budget }) => {
    const [min, max] = [rules[`min${suffix}`], rules[`max${suffix}`]];
    if (min === undefined && max === undefined) return undefined;
    const [least, most] = [Number(min ?? 0), Number(max ?? Infinity)];
    const [tooFew, tooMany] = [`must NOT have fewer than ${min} ${unit}`, `must NOT have more than ${max} ${unit}`];
    return (value) => {
      const found = sizeOf(value, budget);
      if (found === undefined) return undefined;
      return found > most ? violation(tooMany) : found < least ? violation(tooFew) : undefined;
    };
  };

function codePoints(text: string): number {
  let count = 0;
  for (let at = 0; at < text.length; count++) at += (text.codePointAt(at) ?? 0) > 0xffff ? 2 : 1;
  return count;
}

const pattern: Keyword = ({ rules: { pattern: source } }, { matches }) => {
  if (typeof source !== 'string') return undefined;
  const rule = `must match pattern "${source}"`;
  return (value) => (typeof value !== 'string' || matches(source, value) ? undefined : violation(rule));
};

const format: Keyword = ({ rules }) => {
  const test = FORMATS.get(rules.format as string);
  if (!test) return undefined;
  const rule = `must match format "${rules.format}"`;
  return (value) => (typeof value !== 'string' || test(value) ? undefined : violation(rule));
};

export const VALUE_KEYWORDS: readonly Keyword[] = [
  type,
  listed('const'),
  listed('enum'),
  bound('maximum', '<=', (order) => order <= 0),
  bound('minimum', '>=', (order) => order >= 0),
  bound('exclusiveMaximum', '<', (order) => order < 0),
  bound('exclusiveMinimum', '>', (order) => order > 0),
  multipleOf,
  size('Length', 'characters', (value) => (typeof value === 'string' ? codePoints(value) : undefined)),
  size('Items', 'items', (value) => (Array.isArray(value) ? value.length : undefined)),
  size('Properties', 'properties', (value, budget) => (isObject(value) ? namesIn(value, budget).length : undefined)),
  pattern,
  format,
];
