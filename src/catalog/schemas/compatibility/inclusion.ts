import { type Budget, OverBudgetError } from '../../../platform/budget.js';
import { IN_PLACE } from '../drafts.js';
import { jsonText } from '../json.js';
import type { Schema } from '../schema.js';
import { partsOf, type Shape } from '../shape.js';
import { arrayProblems } from './arrays.js';
import {
  allows,
  type Case,
  type Comparison,
  casesOf,
  flattened,
  type Kind,
  listedValues,
  type Problem,
  propertyShapes,
  type Sent,
  sentAsProperty,
} from './cases.js';
import { numberProblems } from './numbers.js';
import { mayBeSent, objectProblems, requiredIn } from './objects.js';
import { isSame } from './sameness.js';
import { stringProblems } from './scalars.js';

const KIND_NAMES: Partial<Record<Kind, string>> = {
  integer: 'an integer',
  fraction: 'a number with a fraction',
  string: 'a string',
  array: 'an array',
  object: 'an object',
};

/** These are not reasoned about. They pass only if the sender has the very same. */
const OPAQUE: readonly { readonly keywords: readonly [string, ...string[]]; readonly kind?: Kind }[] = [
  { keywords: ['not'] },
  { keywords: ['if', 'then', 'else'] },
  { keywords: ['contains', 'minContains', 'maxContains'], kind: 'array' },
  { keywords: ['propertyNames'], kind: 'object' },
  { keywords: ['dependentSchemas'], kind: 'object' },
  { keywords: ['dependencies'], kind: 'object' },
  // What they leave over depends on every other keyword.
  { keywords: ['unevaluatedItems', 'prefixItems', 'items', 'contains', ...IN_PLACE], kind: 'array' },
  {
    keywords: ['unevaluatedProperties', 'properties', 'patternProperties', 'additionalProperties', ...IN_PLACE],
    kind: 'object',
  },
];

/** True only if no value of the case can fit the shape. */
function excludes(comparison: Comparison, sent: Case, shape: Shape): boolean {
  const { taker, budget } = comparison;
  const shapes = flattened([shape], budget);
  if (shapes.some((each) => !allows(each, sent.kind) || each.json === false)) return true;
  if (sent.kind !== 'object') return false;
  return [...requiredIn(shapes), ...requiredIn(sent.must)].some((name) => {
    if (!mayBeSent(comparison, sent, name)) return true;
    const wanted = shapes.flatMap((each) => propertyShapes(taker, each, name));
    if (wanted.some(({ json }) => json === false)) return true;
    const { values, cases } = casesOf(comparison, sentAsProperty(comparison, sent, name));
    return cases.length === 0 && values.every((value) => wanted.some((each) => !taker.accepts(each, value)));
  });
}

function choiceProblems(comparison: Comparison, sent: Case, taker: Shape, place: string, keyword: string): Problem[] {
  const isShared = sent.must.some((shape) => isSame(shape, taker, comparison.budget, [keyword]));
  if (!taker.parts.has(keyword) || isShared) return [];
  const open = partsOf(taker, keyword).filter((branch) => !excludes(comparison, sent, branch));
  const [only] = open;
  if (!only) return [{ place, what: `may be ${KIND_NAMES[sent.kind]} that fits no branch of ${keyword}` }];
  if (open.length === 1) return caseProblems(comparison, sent, only, place);
  const fits = keyword === 'anyOf' && open.some((branch) => caseProblems(comparison, sent, branch, place).length === 0);
  return fits ? [] : [{ place, keyword }];
}

function caseProblems(comparison: Comparison, sent: Case, taker: Shape, place: string): Problem[] {
  const { budget } = comparison;
  const { kind, must } = sent;
  budget.spend(1);
  if (must.some((shape) => isSame(shape, taker, budget))) return [];
  if (!allows(taker, kind)) return [{ place, what: `may be ${KIND_NAMES[kind]}` }];
  if (listedValues(taker)) return [{ place, what: `may be ${KIND_NAMES[kind]} that is not listed` }];

  const opaque = OPAQUE.filter((each) => taker.parts.has(each.keywords[0]) && (each.kind ?? kind) === kind);
  return [
    ...(kind === 'object' ? objectProblems(comparison, sent, taker, place) : []),
    ...(kind === 'array' ? arrayProblems(comparison, sent, taker, place) : []),
    ...(kind === 'string' ? stringProblems(sent, taker, place) : []),
    ...(kind === 'integer' || kind === 'fraction' ? numberProblems(comparison, sent, taker, place) : []),
    ...[...partsOf(taker, '$ref'), ...partsOf(taker, 'allOf')].flatMap((part) =>
      caseProblems(comparison, sent, part, place),
    ),
    ...['anyOf', 'oneOf'].flatMap((keyword) => choiceProblems(comparison, sent, taker, place, keyword)),
    ...opaque
      .filter(({ keywords }) => !must.some((shape) => isSame(shape, taker, budget, keywords)))
      .map(({ keywords: [keyword] }) => ({ place, keyword })),
  ];
}

/**
 * Why `taker` might refuse a payload that `sender` accepts and that has declared properties only. With no problem it
 * takes them all. Undefined if the budget does not reach.
 */
export function inclusionProblems(sender: Schema, taker: Schema, budget: Budget): Problem[] | undefined {
  const underWay = new Set<string>();
  const comparison: Comparison = { sender, taker, budget, problemsOf };

  function problemsOf(sent: Sent, shape: Shape, place: string): Problem[] {
    const pointers = (shapes: readonly Shape[]): string =>
      [...new Set(shapes.map(({ pointer }) => pointer))].sort().join();
    const question = `${pointers(sent.must)} ${pointers(sent.described)} ${shape.pointer}`;
    // A recursive schema has led back here. Payloads are finite, so whatever is wrong shows at the outer place too.
    if (underWay.has(question) || sent.must.some((each) => isSame(each, shape, budget))) return [];
    const { values, cases } = casesOf(comparison, sent);
    if (shape.json === false) return values.length + cases.length > 0 ? [{ place, what: 'may be present' }] : [];
    underWay.add(question);
    const problems = [
      ...values
        .filter((value) => !taker.accepts(shape, value))
        .map((value) => ({ place, what: `may be ${jsonText(value).slice(0, 80)}` })),
      ...cases.flatMap((each) => caseProblems(comparison, each, shape, place)),
    ];
    underWay.delete(question);
    return problems;
  }

  try {
    return problemsOf({ must: [sender.root], described: [sender.root] }, taker.root, 'payload');
  } catch (error) {
    if (error instanceof OverBudgetError || error instanceof RangeError) return undefined;
    throw error;
  }
}
