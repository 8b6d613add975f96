import { printable } from '../../../domain/text.js';
import { pointerStep, quotedPlace } from '../places.js';

const LONGEST_RULE = 300;

/** How a value breaks a schema. It names a place and a rule, and never quotes the value. */
export interface Violation {
  /** The names and indexes that lead to the value, innermost first. Each is added as the check returns through it. */
  readonly path: (string | number)[];
  /** As in "must be number". */
  readonly rule: string;
  /** True if the value has another type or `const`, which suggests that it was meant for another branch. */
  readonly isMismatch: boolean;
}

export const violation = (rule: string): Violation => ({ path: [], rule, isMismatch: false });
export const mismatch = (rule: string): Violation => ({ path: [], rule, isMismatch: true });

/** The violation by a property or an item, as one by its object or array. */
export function under(key: string | number, inner: Violation): Violation {
  inner.path.push(key);
  return inner;
}

/** Of two branches that fail, the one that came further is more likely the one that was meant. */
export function likelier(first: Violation | undefined, second: Violation): Violation {
  const progress = ({ path, isMismatch }: Violation): number => 2 * path.length - Number(isMismatch);
  return first && progress(first) >= progress(second) ? first : second;
}

/** As the end of a sentence. */
export function describe({ path, rule }: Violation): string {
  const place = ['payload', ...path.map((key) => pointerStep(String(key))).reverse()].join('/');
  return `${quotedPlace(place)} ${printable(rule.length > LONGEST_RULE ? `${rule.slice(0, LONGEST_RULE)}…` : rule)}`;
}
