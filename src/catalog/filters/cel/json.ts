import { withExactNumbers } from '../../../platform/exact-json.js';

/** The digits before and after the point, once the exponent has moved it. */
function splitAtPoint(literal: string): { whole: string; fraction: string } {
  const [mantissa = '', exponent = 0] = literal.split(/e/i);
  const [before = '', after = ''] = mantissa.split('.');
  const point = before.length + Number(exponent);
  const digits = (before + after).padEnd(point, '0');
  return { whole: digits.slice(0, point), fraction: digits.slice(point) };
}

/** A whole number that a double may not hold: from 2^53 up, or from -2^53 down. */
export class LargeNumber {
  readonly #literal: string;
  #exact: bigint | undefined;

  /** Takes a whole number in JSON's notation. */
  constructor(literal: string) {
    this.#literal = literal;
  }

  valueOf(): bigint {
    this.#exact ??= BigInt(splitAtPoint(this.#literal).whole);
    return this.#exact;
  }

  /** All of its digits, unless it was written with an exponent. */
  toString(): string {
    return /e/i.test(this.#literal) ? String(Number(this.#literal)) : String(this.valueOf());
  }
}

function readNumber(literal: string): number | LargeNumber {
  const rounded = Number(literal);
  const isLarge = Math.abs(rounded) > Number.MAX_SAFE_INTEGER && Number.isFinite(rounded);
  return isLarge && !/[1-9]/.test(splitAtPoint(literal).fraction) ? new LargeNumber(literal) : rounded;
}

type Json = null | boolean | number | LargeNumber | string | Json[] | { [name: string]: Json };

/** Like `JSON.parse`, but whole numbers keep all of their digits. */
export const readJson = (text: string): Json => withExactNumbers(JSON.parse(text), text, readNumber) as Json;
