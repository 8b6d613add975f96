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
    if (keyword === 'format' && !FORMATS.has(wanted)) continue;
    const isFree = rulesIn(sent.must, 'pattern').length + rulesIn(sent.must, 'format').length === 0;
    problems.push(isFree ? { place, what: `may be a string outside the ${keyword}` } : { place, keyword });
  }
  return problems;
}
