import type { Value } from './fields.js';
import { WrongValue } from './values.js';
import { stringifyWithWholeNumbers } from './whole-numbers.js';

// An event type's `example` and a customer's `metadata`. They may be any JSON, so nothing in them is a variable.

export const JSON_FIELDS: readonly string[] = ['example', 'metadata'];

/** The API keeps these fields as doubles. The text follows the field's name. */
export function inexactNumberProblem(value: unknown): string | undefined {
  if (typeof value === 'object' && value !== null) return Object.values(value).map(inexactNumberProblem).find(Boolean);
  const isTooLarge = ['number', 'bigint'].includes(typeof value) && Math.abs(Number(value)) > Number.MAX_SAFE_INTEGER;
  return isTooLarge ? 'has a number beyond 2^53, which would lose digits. Put it in quotes.' : undefined;
}

export function jsonIn(field: string, written: unknown): Value {
  const problem = inexactNumberProblem(written);
  if (problem) throw new WrongValue(`${field} ${problem}`);
  return JSON.parse(stringifyWithWholeNumbers(written)) as Value;
}
