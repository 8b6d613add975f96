import { UnsignedInt } from '@marcbachmann/cel-js/evaluator';
import { LargeNumber } from './json.js';
import { type Overload, overload } from './overloads.js';
import type { Value, ValueOf } from './values.js';

type Double = ValueOf['double'];
type CelNumber = ValueOf['int' | 'uint' | 'double'];

export const isNumber = (value: Value): value is CelNumber =>
  typeof value === 'number' ||
  typeof value === 'bigint' ||
  value instanceof LargeNumber ||
  value instanceof UnsignedInt;

/**
 * Whole numbers compare exactly. Beside a plain double, the other number is rounded to a double, as CEL has it.
 * It gives NaN if one of them is NaN.
 */
export function compareNumbers(a: CelNumber, b: CelNumber): number {
  const isExact = typeof a !== 'number' && typeof b !== 'number';
  const left = isExact ? a.valueOf() : Number(a);
  const right = isExact ? b.valueOf() : Number(b);
  if (left === right) return 0;
  if (left < right) return -1;
  return left > right ? 1 : NaN;
}

export function checkedInt(value: bigint): bigint {
  if (BigInt.asIntN(64, value) !== value) throw new Error('Integer overflow');
  return value;
}

/** Drops the fraction. A large number of the payload stays whole beyond 64 bits, as a literal does. */
export function intOfDouble(value: Double): bigint {
  if (value instanceof LargeNumber) return value.valueOf();
  if (Math.abs(value) < 2 ** 63) return BigInt(Math.trunc(value));
  throw new Error('Integer overflow');
}

function divisor(value: bigint): bigint {
  if (value === 0n) throw new Error('Division by zero');
  return value;
}

const negated = (value: Double): Double =>
  value instanceof LargeNumber ? new LargeNumber(String(-value.valueOf())) : -value;

const isExactWhole = (value: Double): boolean => value instanceof LargeNumber || Number.isSafeInteger(value);

/** Large numbers add up exactly, so that two ids, or two times in nanoseconds, have their true difference. */
function sum(a: Double, b: Double): Double {
  if (typeof a === 'number' && typeof b === 'number') return a + b;
  if (!isExactWhole(a) || !isExactWhole(b)) return Number(a) + Number(b);
  const total = intOfDouble(a) + intOfDouble(b);
  return Number.isSafeInteger(Number(total)) ? Number(total) : new LargeNumber(String(total));
}

const forIntegers = (operator: string, compute: (a: bigint, b: bigint) => bigint): Overload[] => [
  overload(operator, ['int', 'int'], (a, b) => checkedInt(compute(a, b))),
  overload(operator, ['uint', 'uint'], (a, b) => new UnsignedInt(compute(a.valueOf(), b.valueOf()))),
];

export const ARITHMETIC: readonly Overload[] = [
  overload('+', ['double', 'double'], sum),
  overload('-', ['double', 'double'], (a, b) => sum(a, negated(b))),
  overload('*', ['double', 'double'], (a, b) => Number(a) * Number(b)),
  overload('/', ['double', 'double'], (a, b) => Number(a) / Number(b)),
  overload('-', ['double'], negated),
  ...forIntegers('+', (a, b) => a + b),
  ...forIntegers('-', (a, b) => a - b),
  ...forIntegers('*', (a, b) => a * b),
  ...forIntegers('/', (a, b) => a / divisor(b)),
  ...forIntegers('%', (a, b) => a % divisor(b)),
  overload('-', ['int'], (a) => checkedInt(-a)),
];
