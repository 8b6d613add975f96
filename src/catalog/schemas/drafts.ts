import { quoted } from '../../domain/text.js';
import { isObject, jsonText } from './json.js';
import { refusalAt } from './places.js';

export type Draft = '7' | '2020-12';
export type JsonSchema = boolean | Record<string, unknown>;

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
export const UNSUPPORTED = words('$dynamicRef $recursiveRef');
/** Their subschemas speak of the same value as the schema that holds them. */
export const IN_PLACE = words('$ref allOf anyOf oneOf not if then else dependentSchemas dependencies');

/** The draft that a `$schema` names, if it is one of the two. */
export function draftNamed(uri: unknown): Draft | undefined {
  if (typeof uri !== 'string') return undefined;
  if (/^https?:\/\/json-schema\.org\/draft\/2020-12\/schema#?$/.test(uri)) return '2020-12';
  return /^https?:\/\/json-schema\.org\/draft-07\/schema#?$/.test(uri) ? '7' : undefined;
}

export function draftOf(json: JsonSchema): Draft {
  const uri = isObject(json) ? json.$schema : undefined;
  const draft = uri === undefined ? '2020-12' : draftNamed(uri);
  if (draft) return draft;
  const found = quoted(typeof uri === 'string' ? uri : jsonText(uri));
  throw refusalAt('#', `has the $schema ${found}. Use draft-07 or 2020-12, or leave it out for the latter`);
}

/** The keywords that hold subschemas, each with the one of 2020-12 that means the same. */
export function partKeywords(json: Record<string, unknown>, draft: Draft): [written: string, meant: string][] {
  const known = [...new Set([...LISTS, ...MAPS, ...SINGLES, ...PARTS_SINCE_2020, 'dependencies'])];
  const names = known.filter((name) => draft !== '7' || !PARTS_SINCE_2020.includes(name));
  const isTuple = draft === '7' && Array.isArray(json.items);
  const pairs = names.map((name): [string, string] => [name, isTuple && name === 'items' ? 'prefixItems' : name]);
  return isTuple ? [...pairs, ['additionalItems', 'items']] : pairs;
}

export function rulesOf(json: JsonSchema, draft: Draft): Record<string, unknown> {
  if (!isObject(json)) return json ? {} : { enum: [] };
  const names = [...RULES, ...(draft === '7' ? [] : RULES_SINCE_2020)].filter((name) => name in json);
  const rules = Object.fromEntries(names.map((name) => [name, json[name]]));
  const lists = Object.entries(json.dependencies ?? {}).filter(([, value]) => Array.isArray(value));
  return lists.length > 0 ? { ...rules, dependencies: Object.fromEntries(lists) } : rules;
}

/** A keyword of the subschema that counts in 2020-12 and not in draft 7, if it has one. */
export function draftDependentKeyword(json: JsonSchema): string | undefined {
  if (!isObject(json)) return undefined;
  const besideRef = '$ref' in json ? [...RULES, ...LISTS, ...MAPS, ...SINGLES, 'dependencies', '$id'] : [];
  return [...RULES_SINCE_2020, ...PARTS_SINCE_2020, ...besideRef].find((keyword) => keyword in json);
}
