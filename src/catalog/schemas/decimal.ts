import type { Budget } from '../../platform/budget.js';

const LITERAL = /^(-?)(\d+)(?:\.(\d+))?(?:e([+-]?\d+))?$/i;
/** A greater exponent counts as this one, so that sums of exponents stay exact. */
const GREATEST_EXPONENT = 1e15;
/** A number with more digits before its point is written with an exponent, and is never expanded. */
const LONGEST_WHOLE = 400;

/** A JSON number as `sign * digits * 10 ** exponent`. Equal numbers have equal fields. */
export class Decimal {
  readonly sign: number;
  /** With no zero at either end, so it is empty for 0. */
  readonly digits: string;
  readonly exponent: number;
  private readonly nearest: number;

  constructor(literal: string) {
    const [, minus, whole = '', fraction = '', power = '0'] = LITERAL.exec(literal) ?? [];
    const written = (whole + fraction).replace(/^0+/, '');
    let end = written.length;
    while (written[end - 1] === '0') end--;
    const exponent = Math.max(-GREATEST_EXPONENT, Math.min(Number(power), GREATEST_EXPONENT));
    this.sign = end === 0 ? 0 : minus ? -1 : 1;
    this.digits = written.slice(0, end);
    this.exponent = end === 0 ? 0 : exponent - fraction.length + written.length - end;
    this.nearest = Number(literal);
  }

  /** How many digits stand before the point. It is negative when zeros follow the point. */
  get point(): number {
    return this.digits.length + this.exponent;
  }

  /** The nearest double. */
  valueOf(): number {
    return this.nearest;
  }

  toString(): string {
    const { digits, exponent, point } = this;
    const minus = this.sign < 0 ? '-' : '';
    if (point < -5 || point > LONGEST_WHOLE)
      return `${minus}${digits[0]}${digits[1] ? '.' : ''}${digits.slice(1)}e${point - 1}`;
    if (exponent >= 0) return minus + digits.padEnd(Math.max(point, 1), '0');
    return `${minus}${point > 0 ? `${digits.slice(0, point)}.${digits.slice(point)}` : `0.${'0'.repeat(-point)}${digits}`}`;
  }
}

/** A double stands for the decimal that `String` writes, such as 0.1. Only the other numbers are held as a `Decimal`. */
export type JsonNumber = number | Decimal;

const decimalOf = (value: JsonNumber): Decimal => (typeof value === 'number' ? new Decimal(String(value)) : value);

export const isNumber = (value: unknown): value is JsonNumber => typeof value === 'number' || value instanceof Decimal;
export const isWhole = (value: unknown): boolean =>
  value instanceof Decimal ? value.exponent >= 0 : Number.isInteger(value);

export function readNumber(literal: string): JsonNumber {
  const double = Number(literal);
  if (String(double) === literal) return double;
  const decimal = new Decimal(literal);
  return Number.isFinite(double) && compare(double, decimal) === 0 ? double : decimal;
}

/** Negative if `a` is less than `b`, 0 if they are equal, and else positive. */
export function compare(a: JsonNumber, b: JsonNumber): number {
  // Rounding keeps the order, so only numbers that round to the same double need their digits compared.
  if (Number(a) !== Number(b)) return Number(a) < Number(b) ? -1 : 1;
  if (a === b) return 0;
  const [x, y] = [decimalOf(a), decimalOf(b)];
  if (x.sign !== y.sign) return x.sign - y.sign;
  return x.sign * (x.point - y.point || Number(x.digits > y.digits) - Number(x.digits < y.digits));
}

/** The number without its fraction, or undefined if that is too long to write out. */
export function wholePart(value: JsonNumber): bigint | undefined {
  const { sign, digits, point } = decimalOf(value);
  if (point > LONGEST_WHOLE) return undefined;
  return point > 0 ? BigInt(sign) * BigInt(digits.slice(0, point).padEnd(point, '0')) : 0n;
}

/** A test of whether a number is a multiple of `step`, in decimal arithmetic. */
export function multipleTest(step: JsonNumber, budget: Budget): (value: JsonNumber) => boolean {
  const { digits, exponent } = decimalOf(step);
  // Sums of money take the quick way: as whole cents they have up to 15 digits, which doubles divide exactly.
  const scale = Number(`1e${Math.max(-exponent, 0)}`);
  const units = Number(`${digits}e${Math.max(exponent, 0)}`);

  return (value) => {
    if (typeof value === 'number' && scale <= 1e22) {
      const scaled = Math.round(value * scale);
      if (Math.abs(scaled) < 1e15) return scaled / scale === value && scaled % units === 0;
    }
    const decimal = decimalOf(value);
    if (decimal.sign === 0) return true;
    // A zero brings the factors 2 and 5, and the step has fewer than four of either for each of its digits.
    const zeros = Math.min(decimal.exponent - exponent, 4 * digits.length);
    budget.spend(16 + 2 * (decimal.digits.length + 5 * digits.length));
    return zeros >= 0 && BigInt(decimal.digits + '0'.repeat(zeros)) % BigInt(digits) === 0n;
  };
}
