import { Ajv2020 } from 'ajv/dist/2020.js';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { breakingChanges } from '../../../src/catalog/schemas/compatibility/index.js';
import { loadSchema } from '../../../src/catalog/schemas/schema.js';

// Names, numbers and texts come from small sets, so that generated payloads meet the schemas' edges.
const NAMES = ['a', 'b', 'c'];
const SCALARS = [null, true, false, -1, 0, 1, 1.5, 2, 3, 4, '', 'a', 'b', 'ab', 'abc'];
const small = fc.integer({ min: 0, max: 3 });
const some = (type, rules) => fc.record({ type: fc.constantFrom(...type), ...rules }, { requiredKeys: ['type'] });

const { schema: schemas } = fc.letrec((tie) => {
  const [part, parts] = [tie('schema'), fc.array(tie('schema'), { minLength: 1, maxLength: 2 })];
  const properties = fc.dictionary(fc.constantFrom(...NAMES), part, { minKeys: 1 });
  return {
    schema: fc.oneof(
      { maxDepth: 2 },
      fc.oneof(
        some(['integer', 'number'], { minimum: small, exclusiveMaximum: small, multipleOf: fc.constantFrom(0.5, 2) }),
        some(['string', ['string', 'null']], {
          minLength: small,
          maxLength: small,
          pattern: fc.constantFrom('^a', 'b$'),
        }),
        some(['boolean', 'null'], {}),
        fc.record({ enum: fc.subarray(SCALARS, { minLength: 1, maxLength: 3 }) }),
      ),
      {
        weight: 3,
        arbitrary: some(['object'], {
          properties,
          required: fc.subarray(NAMES),
          additionalProperties: fc.oneof(fc.boolean(), part),
          maxProperties: small,
        }),
      },
      some(['array'], { items: part, prefixItems: parts, minItems: small, maxItems: small, uniqueItems: fc.boolean() }),
      fc.oneof(
        fc.record({ anyOf: parts }),
        fc.record({ oneOf: parts }),
        fc.record({ allOf: parts }),
        fc.record({ not: part }),
      ),
    ),
  };
});

const subschemasOf = (schema) => {
  if (typeof schema !== 'object') return [];
  const { properties = {}, items, additionalProperties, not, prefixItems, anyOf, oneOf, allOf } = schema;
  return [
    schema,
    ...[Object.values(properties), items, additionalProperties, not, prefixItems, anyOf, oneOf, allOf]
      .flat()
      .flatMap(subschemasOf),
  ];
};

/** An edit as people make them: at one place, a keyword goes, a number moves, or the keywords of another schema come. */
function edited(schema, { place, keyword, how, other }) {
  const copy = JSON.parse(JSON.stringify(schema));
  const all = subschemasOf(copy);
  const target = all[place % all.length];
  const name = Object.keys(target)[keyword % Object.keys(target).length];
  if (how === 'widen') return { anyOf: [copy, other] };
  if (how === 'merge') Object.assign(target, other);
  else if (how === 'drop' || typeof target[name] !== 'number') delete target[name];
  else target[name] = Math.max(target[name] + how, name === 'multipleOf' ? 0.5 : 0);
  return copy;
}

/** With declared properties only. Many do not fit the schema. */
function payloadsOf(schema) {
  const scalars = fc.constantFrom(...SCALARS);
  if (typeof schema !== 'object') return scalars;
  const { type, properties = {}, required = [], additionalProperties: rest, prefixItems = [], items } = schema;
  const branches = [schema.anyOf, schema.oneOf, schema.allOf].flat().filter(Boolean).map(payloadsOf);
  if (type === 'object') {
    const names = Object.keys(rest ?? {}).length > 0 ? [...NAMES, 'other'] : [...Object.keys(properties), ...required];
    const members = Object.fromEntries(names.map((name) => [name, payloadsOf(properties[name] ?? rest)]));
    return fc.record(members, { requiredKeys: required, noNullPrototype: true });
  }
  if (type !== 'array') return fc.oneof(scalars, ...branches);
  const longest = fc.tuple(...[0, 1, 2, 3].map((index) => payloadsOf(prefixItems[index] ?? items)));
  return fc.tuple(longest, fc.nat(4)).map(([values, length]) => values.slice(0, length));
}

test('the validator gives the verdicts that Ajv gives', () => {
  const ajv = new Ajv2020({ strict: false, validateSchema: false });
  const names = fc.subarray(NAMES);
  const beside = fc.record(
    {
      ...Object.fromEntries(['if', 'then', 'else', 'propertyNames'].map((keyword) => [keyword, schemas])),
      patternProperties: fc.record({ '^[ao]': schemas }),
      dependentSchemas: fc.record({ a: schemas }),
      dependentRequired: fc.record({ b: names }),
      minProperties: small,
      maximum: small,
      exclusiveMinimum: small,
    },
    { requiredKeys: [] },
  );
  const counting = fc.record(
    { contains: schemas, minContains: small, maxContains: small },
    { requiredKeys: ['contains'] },
  );
  const seen = { true: 0, false: 0 };
  const payloads = [...SCALARS, ...NAMES.flatMap((name) => SCALARS.map((each) => ({ b: 1, [name]: each })))];
  payloads.push(...SCALARS.flatMap((each) => [[each], [each, each, 1]]));
  const property = fc.property(fc.oneof(schemas, beside, counting), fc.nat(), (schema, seed) => {
    const text = JSON.stringify(schema);
    const [ours, theirs] = [loadSchema(text), ajv.compile(JSON.parse(text))];
    const tried = [...payloads, ...fc.sample(payloadsOf(schema), { seed, numRuns: 20 })];
    for (const payload of tried) seen[theirs(payload)]++;
    expect(tried.filter((each) => (ours.problemWith(each) === undefined) !== theirs(each))).toEqual([]);
  });
  fc.assert(property, { seed: 7, numRuns: 150 });
  expect(Math.min(seen.true, seen.false), JSON.stringify(seen)).toBeGreaterThan(500);
});

test('a change that is judged backward compatible refuses no payload that the old schema took', async () => {
  // Ajv judges, not the product's validator.
  const ajv = new Ajv2020({ strict: false, validateSchema: false });
  const edits = fc.record({
    place: fc.nat(),
    keyword: fc.nat(),
    how: fc.constantFrom('drop', 'merge', 'merge', 'widen', 1, -1),
    other: schemas,
  });
  const seen = { compatible: 0, incompatible: 0, payloads: 0 };
  const property = fc.asyncProperty(schemas, edits, fc.nat(), async (before, edit, seed) => {
    const texts = [before, edited(before, edit)].map((each) => JSON.stringify(each));
    for (const [old, next] of [texts, texts.toReversed()]) {
      const isCompatible = (await breakingChanges('BACKWARD', [{ version: 1, text: old }], next)).length === 0;
      seen[isCompatible ? 'compatible' : 'incompatible']++;
      if (!isCompatible) continue;
      const [took, takes] = [old, next].map((text) => ajv.compile(JSON.parse(text)));
      const payloads = fc.sample(payloadsOf(JSON.parse(old)), { seed, numRuns: 60 }).filter((each) => took(each));
      seen.payloads += payloads.length;
      expect(
        payloads.find((each) => !takes(each)),
        `${old} to ${next}`,
      ).toBeUndefined();
    }
  });
  await fc.assert(property, { seed: 7, numRuns: 400 });
  expect(Math.min(seen.compatible, seen.incompatible, seen.payloads / 10), JSON.stringify(seen)).toBeGreaterThan(200);
});
