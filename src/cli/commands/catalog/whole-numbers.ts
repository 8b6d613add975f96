import { withExactNumbers } from '../../../platform/exact-json.js';

// A schema may have a limit such as 9223372036854775807, which a double would round. In a catalog file's content such a
// number is a bigint.

const narrowed = (whole: bigint): number | bigint => (Number.isSafeInteger(Number(whole)) ? Number(whole) : whole);

export function parseKeepingWholeNumbers(text: string): unknown {
  const read = (literal: string): unknown => (/^-?\d+$/.test(literal) ? narrowed(BigInt(literal)) : Number(literal));
  return withExactNumbers(JSON.parse(text), text, read);
}

/** `JSON.stringify` refuses a bigint, so each goes through it as a string with a random mark. */
export function stringifyWithWholeNumbers(value: unknown, indent?: number): string {
  const mark = crypto.randomUUID();
  const text = JSON.stringify(value, (_, each: unknown) => (typeof each === 'bigint' ? mark + each : each), indent);
  return text.replace(new RegExp(`"${mark}(-?\\d+)"`, 'g'), '$1');
}
