import { pointerStep } from '../places.js';
import { partOf, partsOf, type Shape } from '../shape.js';
import {
  type Case,
  type Comparison,
  type Problem,
  propertyShapes,
  rulesIn,
  type Sent,
  sentAsProperty,
} from './cases.js';
import { sizeProblems } from './scalars.js';

type Dependents = Record<string, string[]>;

const namesUnder = (shapes: readonly Shape[], keyword: string): string[] =>
  shapes.flatMap(({ parts }) => [...(parts.get(keyword)?.keys() ?? [])]);

const dependentsIn = (shapes: readonly Shape[]): [string, string[]][] =>
  ['dependentRequired', 'dependencies']
    .flatMap((keyword) => rulesIn<Dependents>(shapes, keyword))
    .flatMap(Object.entries);

export const requiredIn = (shapes: readonly Shape[]): string[] => rulesIn<string[]>(shapes, 'required').flat();

/** `true` says no more than silence does. A schema there declares a map, whose names may be any. */
const mapValuesIn = (shapes: readonly Shape[]): Shape[] =>
  ['additionalProperties', 'unevaluatedProperties']
    .flatMap((keyword) => shapes.flatMap((shape) => partsOf(shape, keyword)))
    .filter(({ rules, parts, json }) => json !== false && Object.keys(rules).length + parts.size > 0);

function declaredNames({ described }: Case): Set<string> {
  return new Set([
    ...namesUnder(described, 'properties'),
    ...requiredIn(described),
    ...dependentsIn(described).flat(2),
  ]);
}

export function mayBeSent(comparison: Comparison, sent: Case, name: string, declared = declaredNames(sent)): boolean {
  const { described } = sent;
  comparison.budget.spend(described.length);
  const isDeclared =
    declared.has(name) ||
    mapValuesIn(described).length > 0 ||
    namesUnder(described, 'patternProperties').some((pattern) => comparison.sender.matches(pattern, name));
  return isDeclared && !sentAsProperty(comparison, sent, name).must.some(({ json }) => json === false);
}

/** The values under names that no `properties` has: for each pattern, and under `undefined` for the rest. */
function unnamed({ must, described }: Case): Map<string | undefined, Sent> {
  const all = [...described.flatMap((shape) => partsOf(shape, 'patternProperties')), ...mapValuesIn(described)];
  const groups = new Map<string | undefined, Sent>();
  for (const pattern of namesUnder(described, 'patternProperties')) {
    groups.set(pattern, {
      must: must.flatMap((shape) => partOf(shape, 'patternProperties', pattern) ?? []),
      described: all,
    });
  }
  if (mapValuesIn(described).length > 0) {
    groups.set(undefined, { must: must.flatMap((shape) => partsOf(shape, 'additionalProperties')), described: all });
  }
  return groups;
}

function unnamedProblems(comparison: Comparison, sent: Case, taker: Shape, place: string): Problem[] {
  const groups = unnamed(sent);
  const patterns = taker.parts.get('patternProperties') ?? new Map<string, Shape>();
  const pairs = [...groups].flatMap(([pattern, group]) => {
    // Whether two patterns share a name is not worked out. They are taken to.
    const byPattern = [...patterns].filter(([each]) => each === pattern || !groups.has(each)).map(([, shape]) => shape);
    const forTheRest = pattern !== undefined && patterns.has(pattern) ? [] : partsOf(taker, 'additionalProperties');
    return [...byPattern, ...forTheRest].map((shape) => ({ group, shape }));
  });
  return pairs.flatMap(({ group, shape }) => comparison.problemsOf(group, shape, `${place}/*`));
}

export function objectProblems(comparison: Comparison, sent: Case, taker: Shape, place: string): Problem[] {
  const at = (name: string): string => `${place}/${pointerStep(name)}`;
  const required = new Set(requiredIn(sent.must));
  const declared = declaredNames(sent);
  const names = [...new Set([...declared, ...namesUnder([taker], 'properties')])].filter((name) =>
    mayBeSent(comparison, sent, name, declared),
  );
  const most = unnamed(sent).size > 0 ? Infinity : names.length;
  const problems = sizeProblems(sent, taker, place, { keyword: 'Properties', least: required.size, most });

  for (const name of requiredIn([taker]))
    if (!required.has(name)) problems.push({ place: at(name), what: 'may be missing' });
  for (const [name, others] of dependentsIn([taker])) {
    const present = dependentsIn(sent.must).flatMap(([each, its]) => (each === name ? its : []));
    const absent = others.filter((other) => other !== name && !required.has(other) && !present.includes(other));
    if (!mayBeSent(comparison, sent, name, declared)) continue;
    problems.push(...absent.map((other) => ({ place: at(other), what: `may be missing beside ${name}` })));
  }
  for (const name of names) {
    for (const shape of propertyShapes(comparison.taker, taker, name)) {
      problems.push(...comparison.problemsOf(sentAsProperty(comparison, sent, name), shape, at(name)));
    }
  }
  return [...problems, ...unnamedProblems(comparison, sent, taker, place)];
}
