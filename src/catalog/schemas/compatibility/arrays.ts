import { partOf, partsOf, type Shape } from '../shape.js';
import { type Case, type Comparison, type Problem, rulesIn } from './cases.js';
import { sizeProblems } from './scalars.js';

const prefixLength = (shape: Shape): number => shape.parts.get('prefixItems')?.size ?? 0;

function itemShapes(shape: Shape, index: number): Shape[] {
  return [partOf(shape, 'prefixItems', String(index)) ?? partsOf(shape, 'items')].flat();
}

export function arrayProblems(comparison: Comparison, sent: Case, taker: Shape, place: string): Problem[] {
  const { must, described } = sent;
  const closedAt = must.filter((shape) => partOf(shape, 'items')?.json === false).map(prefixLength);
  const most = Math.min(...closedAt, ...rulesIn<number>(must, 'maxItems'));
  const problems = sizeProblems(sent, taker, place, { keyword: 'Items', most });
  if (taker.rules.uniqueItems && most > 1 && !rulesIn(must, 'uniqueItems').includes(true)) {
    problems.push({ place, what: 'may have an item twice' });
  }

  // The one after the longest prefix stands for all that follow.
  const rest = Math.max(...[taker, ...described].map(prefixLength));
  for (let index = 0; index <= rest && index < most; index++) {
    const item = {
      must: must.flatMap((shape) => itemShapes(shape, index)),
      described: described.flatMap((shape) =>
        [itemShapes(shape, index), partsOf(shape, 'contains'), partsOf(shape, 'unevaluatedItems')].flat(),
      ),
    };
    const at = `${place}/${index === rest ? '*' : index}`;
    for (const shape of itemShapes(taker, index)) problems.push(...comparison.problemsOf(item, shape, at));
  }
  return problems;
}
