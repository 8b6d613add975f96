import { Ajv, type Options } from 'ajv';
import { Ajv2020 } from 'ajv/dist/2020.js';
import type { Budget } from '../../platform/budget.js';
import { compilePattern } from '../../platform/pattern.js';
import { FORMATS } from './formats.js';
import { type Draft, isObject, partOf, type Shape } from './shape.js';

// Ajv trusts its schemas. Here each subschema pays for its work, and the two keywords that are not linear are replaced.

const TOLL = 'x-postrider-toll';
const WALKS_KEYS = ['additionalProperties', 'patternProperties', 'propertyNames', 'unevaluatedProperties'];

export const newAjv = (draft: Draft, options: Options): Ajv =>
  new (draft === '7' ? Ajv : Ajv2020)({ strict: false, logger: false, ...options });

function sorted(_name: string, value: unknown): unknown {
  return isObject(value) ? Object.fromEntries(Object.entries(value).sort(([a], [b]) => (a < b ? -1 : 1))) : value;
}

/** The same for equal values, whatever the order of their keys. */
export const canonicalJson = (value: unknown): string => JSON.stringify(value, sorted);

/** The steps that a subschema takes for any value, and those for each of its keys or items. */
function tollOf({ rules, parts }: Shape): [number, number] {
  const own = 2 + (JSON.stringify(rules).length >> 5) + ((parts.get('properties')?.size ?? 0) >> 2);
  const walks =
    WALKS_KEYS.some((keyword) => parts.has(keyword)) || 'minProperties' in rules || 'maxProperties' in rules;
  const compared = [rules.const, rules.enum].flat().filter((value) => typeof value === 'object').length;
  return [own, (walks ? own : 0) + compared * own];
}

/** Changes the document that the shapes were read from, for `boundedAjv`. */
export function addTolls(shapes: readonly Shape[]): void {
  for (const shape of shapes) {
    const { json } = shape;
    if (!isObject(json)) continue;
    // Every reference becomes a pointer, so that Ajv can find no other target than `shapesOf` did.
    for (const keyword of ['$schema', '$id', '$anchor', '$dynamicAnchor']) delete json[keyword];
    if ('$ref' in json) json.$ref = partOf(shape, '$ref')?.pointer;
    json[TOLL] = tollOf(shape);
  }
}

export function boundedAjv(draft: Draft, budget: Budget): Ajv {
  const regExp = (source: string) => {
    const pattern = compilePattern(source, 'JavaScript', 'The schema');
    // Ajv tells patterns apart by their text.
    return { test: (text: string) => pattern.test(text, budget), toString: () => source };
  };
  const ajv = newAjv(draft, {
    ...{ meta: false, validateSchema: false, inlineRefs: false, ownProperties: true, formats: FORMATS },
    // Without it, 19.99 is no multiple of 0.01.
    multipleOfPrecision: 8,
    code: { regExp: Object.assign(regExp, { code: 'pattern' }), optimize: false },
  });
  ajv.addKeyword({
    keyword: TOLL,
    before: '$ref',
    errors: false,
    validate([own, each]: [number, number], value: unknown) {
      if (typeof value === 'string') budget.spend(own + (value.length >> 4));
      else if (Array.isArray(value)) budget.spend(own + (value.length >> 3));
      else budget.spend(own + (each > 0 && isObject(value) ? each * Object.keys(value).length : 0));
      return true;
    },
  });
  return ajv.removeKeyword('uniqueItems').addKeyword({
    keyword: 'uniqueItems',
    type: 'array',
    errors: false,
    error: { message: 'must not have an item twice' },
    validate(isUnique: boolean, items: unknown[]) {
      if (!isUnique) return true;
      budget.spend(4 * budget.weigh(items));
      return new Set(items.map(canonicalJson)).size === items.length;
    },
  });
}
