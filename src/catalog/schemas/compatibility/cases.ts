import type { Budget } from '../../../platform/budget.js';
import { isWhole } from '../decimal.js';
import { IN_PLACE } from '../drafts.js';
import type { Schema } from '../schema.js';
import { partOf, partsOf, type Shape, typesOf } from '../shape.js';

// The sender's side of a comparison. Whatever is left out here only widens what it might send, so no verdict is too kind.

export const KINDS = ['null', 'boolean', 'integer', 'fraction', 'string', 'array', 'object'] as const;
export type Kind = (typeof KINDS)[number];

/** The values at one place of a payload. */
export interface Sent {
  /** Each of these holds for them. */
  readonly must: readonly Shape[];
  /** Any subschema that speaks of the place. Only the properties that one of them declares are ever sent. */
  readonly described: readonly Shape[];
}

/** Those of one kind, with one branch chosen of each `anyOf` and `oneOf`. Its lists follow every reference. */
export interface Case extends Sent {
  readonly kind: Kind;
}

export interface Problem {
  /** Such as `payload/lines/0/price`. A `*` stands for any further item or name. */
  readonly place: string;
  /** What may be sent and is refused, as in "may be missing". */
  readonly what?: string;
  /** In place of `what`: the keyword on which it cannot be decided. */
  readonly keyword?: string;
}

/** Of a schema that publishers follow, and one that is to take all that they send. */
export interface Comparison {
  readonly sender: Schema;
  readonly taker: Schema;
  readonly budget: Budget;
  problemsOf(sent: Sent, taker: Shape, place: string): Problem[];
}

export function reachable(shapes: readonly Shape[], keywords: readonly string[], budget: Budget): Shape[] {
  const found = new Set(shapes);
  for (const shape of found) {
    budget.spend(1);
    for (const keyword of keywords) for (const part of partsOf(shape, keyword)) found.add(part);
  }
  return [...found];
}

/** With all that must hold beside them. */
export const flattened = (shapes: readonly Shape[], budget: Budget): Shape[] =>
  reachable(shapes, ['$ref', 'allOf'], budget);

export function allows(shape: Shape, kind: Kind): boolean {
  if (kind === 'fraction' && isWhole(shape.rules.multipleOf)) return false;
  const types = typesOf(shape);
  return !types || types.includes(kind) || (types.includes('number') && (kind === 'integer' || kind === 'fraction'));
}

export const listedValues = ({ rules }: Shape): unknown[] | undefined =>
  'const' in rules ? [rules.const] : (rules.enum as unknown[] | undefined);

export const rulesIn = <Value>(shapes: readonly Shape[], keyword: string): Value[] =>
  shapes.flatMap(({ rules }) => (rules[keyword] === undefined ? [] : [rules[keyword] as Value]));

function branches(must: readonly Shape[], chosen: ReadonlySet<object>, budget: Budget): Shape[][] {
  const shapes = flattened(must, budget);
  const choice = shapes
    .flatMap(({ parts }) => [parts.get('anyOf'), parts.get('oneOf')])
    .find((each) => each && !chosen.has(each));
  if (!choice) return [shapes];
  return [...choice.values()].flatMap((branch) => branches([...shapes, branch], new Set(chosen).add(choice), budget));
}

/** All that may be sent: the values that can be counted, and the cases for the rest. */
export function casesOf({ sender, budget }: Comparison, sent: Sent): { values: unknown[]; cases: Case[] } {
  const described = reachable(sent.described, IN_PLACE, budget);
  const values: unknown[] = [];
  const cases: Case[] = [];
  for (const must of branches(sent.must, new Set(), budget)) {
    const listed = must.map(listedValues).find((each) => each);
    const kinds = listed ? [] : KINDS.filter((kind) => must.every((shape) => allows(shape, kind)));
    for (const kind of kinds) if (kind !== 'null' && kind !== 'boolean') cases.push({ must, described, kind });
    const few = listed ?? [
      ...(kinds.includes('null') ? [null] : []),
      ...(kinds.includes('boolean') ? [true, false] : []),
    ];
    budget.spend(few.length * must.length);
    values.push(...few.filter((value) => must.every((shape) => sender.accepts(shape, value))));
  }
  return { values, cases };
}

/** What a shape demands of one property's value. */
export function propertyShapes(schema: Schema, shape: Shape, name: string): Shape[] {
  const byPattern = [...(shape.parts.get('patternProperties') ?? [])].filter(([each]) => schema.matches(each, name));
  const named = [partOf(shape, 'properties', name) ?? [], byPattern.map(([, part]) => part)].flat();
  return named.length > 0 ? named : partsOf(shape, 'additionalProperties');
}

export function sentAsProperty({ sender }: Comparison, { must, described }: Case, name: string): Sent {
  const of = (shape: Shape): Shape[] => propertyShapes(sender, shape, name);
  return {
    must: must.flatMap(of),
    described: described.flatMap((shape) => [...of(shape), ...partsOf(shape, 'unevaluatedProperties')]),
  };
}
