import { withExactNumbers } from '../../platform/exact-json.js';
import { Decimal, readNumber } from './decimal.js';

// In this folder, a JSON value holds a `Decimal` wherever a double would round a number.

/** `parsed` is what `JSON.parse` gives for the text. */
export const exactJson = (text: string, parsed: unknown = JSON.parse(text)): unknown =>
  withExactNumbers(parsed, text, readNumber);

export const isObject = (value: unknown): value is Record<string, unknown> =>
  typeof value === 'object' && value !== null && !Array.isArray(value) && !(value instanceof Decimal);

function written(value: unknown, namesOf: (object: object) => string[]): string {
  if (value instanceof Decimal) return value.toString();
  if (Array.isArray(value)) return `[${value.map((item) => written(item, namesOf)).join()}]`;
  if (!isObject(value)) return JSON.stringify(value);
  const names = namesOf(value).filter((name) => value[name] !== undefined);
  return `{${names.map((name) => `${JSON.stringify(name)}:${written(value[name], namesOf)}`).join()}}`;
}

/** As `JSON.stringify`, with every digit of each number. */
export const jsonText = (value: unknown): string => written(value, Object.keys);

/** The same for equal values, whatever the order of their keys and the notation of their numbers. */
export const canonicalJson = (value: unknown): string => written(value, (object) => Object.keys(object).sort());
