import { type Overload, overload } from './overloads.js';
import { budget } from './steps.js';

// CEL counts and orders text by code points, and JavaScript by UTF-16 units, of which an emoji has two.

const SURROGATE = /[\ud800-\udfff]/;
const WHITE_SPACE = /\p{White_Space}/u;

const codePointsOf = (text: string): string | string[] => (SURROGATE.test(text) ? [...text] : text);
const joined = (points: string | string[]): string => (typeof points === 'string' ? points : points.join(''));
const sizeOf = (text: string): bigint => BigInt(codePointsOf(text).length);

export function compareText(a: string, b: string): number {
  let index = 0;
  while (index < a.length && a.charCodeAt(index) === b.charCodeAt(index)) index++;
  return (a.codePointAt(index) ?? -1) - (b.codePointAt(index) ?? -1);
}

function substring(text: string, start: bigint, end?: bigint): string {
  const points = codePointsOf(text);
  const [from, to] = [Number(start), Number(end ?? points.length)];
  if (from < 0 || from > to || to > points.length) throw new Error('The position is out of range');
  return joined(points.slice(from, to));
}

/** At worst, a search tries the whole part at every position of the text. */
function payForSearch(text: string, part: string, factor = 1): void {
  budget.spend((1 + (text.length >> 4)) * (1 + (part.length >> 4)) * factor);
}

function contains(text: string, part: string): boolean {
  payForSearch(text, part);
  return text.includes(part);
}

function indexOf(text: string, part: string, start = 0n): bigint {
  payForSearch(text, part);
  const rest = substring(text, start);
  const found = rest.indexOf(part);
  return found < 0 ? -1n : start + sizeOf(rest.slice(0, found));
}

/** The last of `limit` parts holds the rest of the text. A negative limit is none. */
function split(text: string, separator: string, limit = -1n): string[] {
  // Each character may become a part.
  payForSearch(text, separator, 16);
  const parts = separator === '' ? [...text] : text.split(separator);
  if (limit < 0n || parts.length <= limit) return parts;
  const last = Number(limit) - 1;
  return last < 0 ? [] : [...parts.slice(0, last), parts.slice(last).join(separator)];
}

/** JavaScript's `trim` has another set of white space than Unicode, which CEL follows. */
function trim(text: string): string {
  let [start, end] = [0, text.length];
  while (start < end && WHITE_SPACE.test(text.charAt(start))) start++;
  while (start < end && WHITE_SPACE.test(text.charAt(end - 1))) end--;
  return text.slice(start, end);
}

export const TEXT_FUNCTIONS: readonly Overload[] = [
  overload('+', ['string', 'string'], (a, b) => a + b),
  overload('size', ['string'], sizeOf),
  overload('startsWith', ['string', 'string'], (text, part) => text.startsWith(part)),
  overload('endsWith', ['string', 'string'], (text, part) => text.endsWith(part)),
  overload('contains', ['string', 'string'], contains),
  overload('lowerAscii', ['string'], (text) => text.replace(/\p{ASCII}+/gu, (run) => run.toLowerCase())),
  overload('upperAscii', ['string'], (text) => text.replace(/\p{ASCII}+/gu, (run) => run.toUpperCase())),
  overload('trim', ['string'], trim),
  overload('substring', ['string', 'int'], substring),
  overload('substring', ['string', 'int', 'int'], substring),
  overload('indexOf', ['string', 'string'], indexOf),
  overload('indexOf', ['string', 'string', 'int'], indexOf),
  overload('split', ['string', 'string'], split),
  overload('split', ['string', 'string', 'int'], split),
];
