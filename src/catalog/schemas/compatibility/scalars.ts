import { FORMATS } from '../formats.js';
import type { Shape } from '../shape.js';
import { type Case, type Problem, rulesIn } from './cases.js';

/** For `minLength` and its like. `least` and `most` are what is known of the size besides those keywords. */
export function sizeProblems(
  { must }: Case,
  taker: Shape,
  place: string,
  size: { readonly keyword: 'Length' | 'Items' | 'Properties'; readonly least?: number; readonly most?: number },
): Problem[] {
  const [min, max] = [`min${size.keyword}`, `max${size.keyword}`];
  const unit = size.keyword === 'Length' ? 'characters' : size.keyword.toLowerCase();
  const least = Math.max(size.least ?? 0, ...rulesIn<number>(must, min));
  const most = Math.min(size.most ?? Infinity, ...rulesIn<number>(must, max));
  return [
    ...rulesIn<number>([taker], min).flatMap((bound) => (least < bound ? `fewer than ${bound}` : [])),
    ...rulesIn<number>([taker], max).flatMap((bound) => (most > bound ? `more than ${bound}` : [])),
  ].map((count) => ({ place, what: `may have ${count} ${unit}` }));
}

export function stringProblems(sent: Case, taker: Shape, place: string): Problem[] {
  const problems = sizeProblems(sent, taker, place, { keyword: 'Length' });
  for (const keyword of ['pattern', 'format']) {
    const [wanted] = rulesIn<string>([taker], keyword);
    if (wanted === undefined || rulesIn(sent.must, keyword).includes(wanted)) continue;
    if (keyword === 'format' && !Object.hasOwn(FORMATS, wanted)) continue;
    const isFree = rulesIn(sent.must, 'pattern').length + rulesIn(sent.must, 'format').length === 0;
    problems.push(isFree ? { place, what: `may be a string outside the ${keyword}` } : { place, keyword });
  }
  return problems;
}

/** For the lower end with `sign` 1, and the upper one with -1. */
function boundProblems({ must, kind }: Case, taker: Shape, place: string, sign: 1 | -1): Problem[] {
  const [closed, open] = sign === 1 ? ['minimum', 'exclusiveMinimum'] : ['maximum', 'exclusiveMaximum'];
  const bounds = (shapes: readonly Shape[], keyword: string): number[] =>
    rulesIn<number>(shapes, keyword).map((bound) => bound * sign);
  // The values are at least `from`, and above `beyond`.
  const beyond = Math.max(...bounds(must, open));
  const given = Math.max(...bounds(must, closed));
  const from = kind === 'integer' ? Math.max(Math.ceil(given), Math.floor(beyond) + 1) : given;
  const side = sign === 1 ? 'below' : 'above';
  return [
    ...bounds([taker], closed).flatMap((bound) => (from < bound && beyond < bound ? `${side} ${bound * sign}` : [])),
    ...bounds([taker], open).flatMap((bound) => (from <= bound && beyond < bound ? `${bound * sign} or ${side}` : [])),
  ].map((value) => ({ place, what: `may be ${value}` }));
}

export function numberProblems(sent: Case, taker: Shape, place: string): Problem[] {
  const problems = [...boundProblems(sent, taker, place, 1), ...boundProblems(sent, taker, place, -1)];
  const [wanted] = rulesIn<number>([taker], 'multipleOf');
  if (wanted === undefined) return problems;
  const steps = rulesIn<number>(sent.must, 'multipleOf');
  // Only whole numbers divide without rounding.
  const whole = sent.kind === 'integer' && Number.isInteger(wanted) ? [1, ...steps.filter(Number.isInteger)] : [];
  if (steps.includes(wanted) || whole.some((step) => step % wanted === 0)) return problems;
  const isSure = steps.length === 0 || whole.length === steps.length + 1;
  return [...problems, isSure ? { place, what: `may be no multiple of ${wanted}` } : { place, keyword: 'multipleOf' }];
}
