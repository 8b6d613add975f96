import { TIME_FUNCTIONS } from './calendar.js';
import { COMPARISONS } from './comparisons.js';
import { CONVERSIONS } from './conversions.js';
import { ARITHMETIC } from './numbers.js';
import { type Overload, overload } from './overloads.js';
import { TEXT_FUNCTIONS } from './text.js';

/**
 * Every function and operator that evaluates all of its operands. The interpreter pays for reading those once, so one
 * that takes longer than that must pay for the rest itself.
 */
export const OVERLOADS: readonly Overload[] = [
  ...COMPARISONS,
  ...ARITHMETIC,
  ...TEXT_FUNCTIONS,
  ...TIME_FUNCTIONS,
  ...CONVERSIONS,
  overload('!', ['bool'], (value) => !value),
  overload('+', ['list', 'list'], (a, b) => [...a, ...b]),
  overload('+', ['bytes', 'bytes'], (a, b) => new Uint8Array(Buffer.concat([a, b]))),
  overload('size', ['list'], (list) => BigInt(list.length)),
  overload('size', ['map'], (map) => BigInt(Object.keys(map).length)),
  overload('size', ['bytes'], (bytes) => BigInt(bytes.length)),
];
