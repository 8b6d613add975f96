import { compareNumbers, isNumber } from './numbers.js';
import { noOverload, type Overload, overload } from './overloads.js';
import { compareText } from './text.js';
import { Duration, Timestamp } from './time.js';
import { isList, isMap, memberOf, Type, type Value } from './values.js';

/** Negative if `a` comes first, and `undefined` if their types have no order. */
function compare(a: Value, b: Value): number | undefined {
  if (isNumber(a) && isNumber(b)) return compareNumbers(a, b);
  if (typeof a === 'string' && typeof b === 'string') return compareText(a, b);
  if (typeof a === 'boolean' && typeof b === 'boolean') return Number(a) - Number(b);
  if (a instanceof Timestamp && b instanceof Timestamp) return compareNumbers(a.nanos, b.nanos);
  if (a instanceof Duration && b instanceof Duration) return compareNumbers(a.nanos, b.nanos);
  if (a instanceof Uint8Array && b instanceof Uint8Array) return Buffer.compare(a, b);
  return undefined;
}

/** Values of different types are unequal, except for numbers. */
function equals(a: Value, b: Value | undefined): boolean {
  if (a === b) return true;
  if (typeof a === 'string' || b === undefined) return false;
  if (isList(a)) return isList(b) && a.length === b.length && a.every((item, index) => equals(item, b[index]));
  if (isMap(a) && isMap(b)) {
    const entries = Object.entries(a);
    return entries.length === Object.keys(b).length && entries.every(([key, item]) => equals(item, memberOf(b, key)));
  }
  if (a instanceof Type && b instanceof Type) return a.name === b.name;
  return compare(a, b) === 0;
}

const ordering = (operator: string, holds: (order: number) => boolean): Overload =>
  overload(operator, ['dyn', 'dyn'], (a, b) => {
    const order = compare(a, b);
    if (order === undefined) throw noOverload(operator, [a, b]);
    return holds(order);
  });

export const COMPARISONS: readonly Overload[] = [
  overload('==', ['dyn', 'dyn'], equals),
  overload('!=', ['dyn', 'dyn'], (a, b) => !equals(a, b)),
  ordering('<', (order) => order < 0),
  ordering('<=', (order) => order <= 0),
  ordering('>', (order) => order > 0),
  ordering('>=', (order) => order >= 0),
  overload('in', ['dyn', 'list'], (value, list) => list.some((item) => equals(value, item))),
  overload('in', ['dyn', 'map'], (key, map) => memberOf(map, key) !== undefined),
];
