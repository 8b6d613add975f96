import { Refusal } from '../../domain/errors.js';
import { LARGEST_SCHEMA } from '../../domain/schema.js';
import { quoted } from '../../domain/text.js';

export type Draft = '7' | '2020-12';
export type JsonSchema = boolean | Record<string, unknown>;

/** A subschema, in the terms of draft 2020-12 whichever it was written in. Through `$ref` they form a graph. */
export interface Shape {
  /** Its place in the document, as the fragment of a URI. */
  readonly pointer: string;
  readonly json: JsonSchema;
  /** The keywords that constrain a value and hold no subschema. `false` reads as an empty `enum`. */
  readonly rules: Record<string, unknown>;
  /** The subschemas under each keyword, by name or index. A single one has the name "". */
  readonly parts: Map<string, Map<string, Shape>>;
}

export interface Shapes {
  readonly draft: Draft;
  readonly root: Shape;
  readonly all: readonly Shape[];
}

const words = (text: string): string[] => text.split(' ');
const RULES = words(
  'type nullable enum const format pattern minLength maxLength minimum maximum exclusiveMinimum exclusiveMaximum ' +
    'multipleOf minItems maxItems uniqueItems required minProperties maxProperties',
);
const RULES_SINCE_2020 = words('dependentRequired minContains maxContains');
export const LISTS = words('allOf anyOf oneOf prefixItems');
export const MAPS = words('properties patternProperties dependentSchemas');
const SINGLES = words('not if then else items contains additionalProperties propertyNames');
const PARTS_SINCE_2020 = words('prefixItems dependentSchemas unevaluatedItems unevaluatedProperties');
const UNSUPPORTED = words('$dynamicRef $recursiveRef $async');
/** Their subschemas speak of the same value as the schema that holds them. */
export const IN_PLACE = words('$ref allOf anyOf oneOf not if then else dependentSchemas dependencies');

export const isObject = (value: unknown): value is Record<string, unknown> =>
  typeof value === 'object' && value !== null && !Array.isArray(value);
export const partsOf = (shape: Shape, keyword: string): Shape[] => [...(shape.parts.get(keyword)?.values() ?? [])];
export const partOf = (shape: Shape, keyword: string, name = ''): Shape | undefined =>
  shape.parts.get(keyword)?.get(name);
export const pointerStep = (name: string): string => name.replaceAll('~', '~0').replaceAll('/', '~1');

const refusal = (pointer: string, problem: string): Refusal =>
  new Refusal('invalid', `The schema, at ${quoted(decodeURIComponent(pointer))}, ${problem}.`);

export function draftOf(json: JsonSchema): Draft {
  const uri = isObject(json) ? json.$schema : undefined;
  if (uri === undefined || /^https?:\/\/json-schema\.org\/draft\/2020-12\/schema#?$/.test(String(uri)))
    return '2020-12';
  if (/^https?:\/\/json-schema\.org\/draft-07\/schema#?$/.test(String(uri))) return '7';
  throw refusal('#', `has the $schema ${quoted(String(uri))}. Use draft-07 or 2020-12, or leave it out for the latter`);
}

/** The keywords that hold subschemas, each with the one of 2020-12 that means the same. */
function partKeywords(json: Record<string, unknown>, draft: Draft): [written: string, meant: string][] {
  const known = [...new Set([...LISTS, ...MAPS, ...SINGLES, ...PARTS_SINCE_2020, 'dependencies'])];
  const names = known.filter((name) => draft !== '7' || !PARTS_SINCE_2020.includes(name));
  const isTuple = draft === '7' && Array.isArray(json.items);
  const pairs = names.map((name): [string, string] => [name, isTuple && name === 'items' ? 'prefixItems' : name]);
  return isTuple ? [...pairs, ['additionalItems', 'items']] : pairs;
}

function rulesOf(json: JsonSchema, draft: Draft): Shape['rules'] {
  if (!isObject(json)) return json ? {} : { enum: [] };
  const names = [...RULES, ...(draft === '7' ? [] : RULES_SINCE_2020)].filter((name) => name in json);
  const rules = Object.fromEntries(names.map((name) => [name, json[name]]));
  const lists = Object.entries(json.dependencies ?? {}).filter(([, value]) => Array.isArray(value));
  return lists.length > 0 ? { ...rules, dependencies: Object.fromEntries(lists) } : rules;
}

/** Validating against such a circle would never end. */
function refuseCircles(all: readonly Shape[]): void {
  const done = new Map<Shape, boolean>();
  function visit(shape: Shape): void {
    if (done.get(shape) === false) throw refusal(shape.pointer, 'refers to itself with no property or item in between');
    if (done.has(shape)) return;
    done.set(shape, false);
    for (const keyword of IN_PLACE) partsOf(shape, keyword).forEach(visit);
    done.set(shape, true);
  }
  all.forEach(visit);
}

function withoutEscapes(fragment: string): string {
  try {
    return decodeURIComponent(fragment);
  } catch {
    return fragment;
  }
}

/** Refuses a schema that is too large or deep, or that refers to anything but its own subschemas. */
export function shapesOf(document: JsonSchema): Shapes {
  const draft = draftOf(document);
  const all: Shape[] = [];
  const targets = new Map<string, Shape>();
  const ownId = isObject(document) ? String(document.$id ?? '').replace(/#$/, '') : '';

  function read(json: JsonSchema, pointer: string, depth: number, isRebased: boolean): Shape {
    if (depth > LARGEST_SCHEMA.depth) throw refusal(pointer, `is nested more than ${LARGEST_SCHEMA.depth} deep`);
    const shape: Shape = { pointer, json, rules: rulesOf(json, draft), parts: new Map() };
    if (all.push(shape) > LARGEST_SCHEMA.subschemas) {
      throw new Refusal(
        'invalid',
        `The schema has more than ${LARGEST_SCHEMA.subschemas} subschemas. Share some by $ref.`,
      );
    }
    targets.set(withoutEscapes(pointer), shape);
    if (!isObject(json)) return shape;

    const unsupported = UNSUPPORTED.find((keyword) => keyword in json);
    if (unsupported) throw refusal(pointer, `uses ${unsupported}, which is not supported`);
    const id = depth > 0 && typeof json.$id === 'string' ? json.$id : '';
    const anchor = typeof json.$anchor === 'string' ? `#${json.$anchor}` : id;
    if (/^#[^/]/.test(anchor)) targets.set(anchor, shape);
    const isApart = isRebased || /^[^#]/.test(id);
    if (isApart && '$ref' in json) throw refusal(pointer, 'has a $ref beneath an inner $id. Remove that $id');

    for (const [written, meant] of [...partKeywords(json, draft), ['$defs', ''], ['definitions', '']] as const) {
      const value = json[written];
      const isSingle = !Array.isArray(value) && ![...MAPS, 'dependencies', '$defs', 'definitions'].includes(written);
      const members = isSingle ? [['', value] as const] : Object.entries(value ?? {});
      const parts = members.flatMap(([name, member]) => {
        if (typeof member !== 'boolean' && !isObject(member)) return [];
        const at = `${pointer}/${written}${isSingle ? '' : `/${encodeURIComponent(pointerStep(name))}`}`;
        return [[name, read(member, at, depth + 1, isApart)] as const];
      });
      if (meant && parts.length > 0) shape.parts.set(meant, new Map(parts));
    }
    return shape;
  }

  const root = read(document, '#', 0, false);
  for (const { json, pointer, parts } of all) {
    if (!isObject(json) || json.$ref === undefined) continue;
    const [uri = '', fragment = ''] = String(json.$ref).split('#');
    const reference = `refers to ${quoted(String(json.$ref))}`;
    if (uri !== '' && uri !== ownId)
      throw refusal(pointer, `${reference}, which is another document. Put that in $defs`);
    const target = targets.get(`#${withoutEscapes(fragment)}`);
    if (!target) throw refusal(pointer, `${reference}, which is none of its subschemas`);
    parts.set('$ref', new Map([['', target]]));
  }
  refuseCircles(all);
  return { draft, root, all };
}
