import { describe, expect, test } from 'vitest';
import { compileSchema } from '../../../src/catalog/schemas/schema.js';
import { DRAFT_7, stored } from './stored.js';

const text = { type: 'string' };
const own = (name, value) => Object.fromEntries([[name, value]]);

function expectVerdicts(schema, valid, invalid) {
  const problemWith = stored(schema);
  expect([...valid, ...invalid].filter((payload) => problemWith(JSON.stringify(payload)) === undefined)).toEqual(valid);
}

/** The schema can be saved, and then takes these payloads and not those. */
function expectSaved(schema, valid, invalid) {
  compileSchema(JSON.stringify(schema));
  expectVerdicts(schema, valid, invalid);
}

describe.each(['__proto__', 'constructor', 'toString', 'valueOf', 'toJSON'])('a property named %s', (name) => {
  const [good, bad] = [own(name, 'a'), own(name, 1)];
  test.each([
    [{ properties: own(name, text), additionalProperties: false }, [{}, good], [bad]],
    [{ properties: { a: true }, unevaluatedProperties: false, anyOf: [{ properties: { b: true } }, {}] }, [{}], [good]],
    [{ required: [name] }, [good], [{}]],
    [{ dependentRequired: own(name, ['a']) }, [{}, { ...good, a: 1 }], [good]],
    [{ $schema: DRAFT_7, dependencies: own(name, false) }, [{}], [good]],
    [{ const: good }, [good], [bad, {}]],
    [{ $schema: DRAFT_7, enum: [{ a: 1 }, good, bad] }, [good, bad], [{}, own(name, 2)]],
    [{ uniqueItems: true }, [[good, bad, {}]], [[good, good]]],
    [{ $ref: `#/$defs/${name}`, $defs: own(name, text), format: name }, ['a'], [1]],
  ])('is like any other in %j', expectSaved);
});

test.each([
  [{ contains: text, unevaluatedItems: { const: 0 } }, [['a', 0, 'b']], [['a', 1]]],
  [{ contains: text, minContains: 0, unevaluatedItems: false }, [[], ['a']], [[1]]],
  [{ anyOf: [{ items: text }, true], unevaluatedItems: { const: 0 } }, [['a', 'b'], [0]], [['a', 0]]],
  [{ if: { prefixItems: [text] }, unevaluatedItems: false }, [['a']], [[1]]],
  [
    { if: { properties: { a: text } }, else: { properties: { b: true } }, unevaluatedProperties: false },
    [{ a: 'a' }],
    [{ a: 1, b: 1 }],
  ],
  [{ not: { not: { properties: { a: true } } }, unevaluatedProperties: false }, [{}], [{ a: 1 }]],
  [{ properties: { a: true }, allOf: [{ unevaluatedProperties: false }] }, [{}], [{ a: 1 }]],
  [{ allOf: [{ unevaluatedProperties: text }], unevaluatedProperties: false }, [{ a: 'a' }], [{ a: 1 }]],
])('unevaluated… sees just what the subschemas that hold have evaluated: %j', expectSaved);

test.each([
  [{ $schema: DRAFT_7, $ref: '#/definitions/a', maxLength: 1, definitions: { a: text } }, ['ab'], [1]],
  [{ $ref: '#/$defs/a', maxLength: 1, $defs: { a: text } }, ['a'], ['ab', 1]],
  [{ $ref: 'name.json', $defs: { a: { $id: 'name.json', $ref: '#/$defs/a', $defs: { a: text } } } }, ['a'], [1]],
  [
    {
      $id: 'https://shop.example/v1/order',
      properties: { line: { $id: 'parts/line', properties: { order: { $ref: '../order' }, sku: { $ref: 'sku' } } } },
      $defs: { sku: { $id: '/v1/parts/sku', ...text } },
    },
    [{ line: { order: { line: { sku: 'a' } } } }],
    [{ line: { order: { line: { sku: 1 } } } }],
  ],
  [
    { $id: 'urn:shop:a', $ref: 'urn:shop:b#it', $defs: { b: { $id: 'urn:shop:b', $anchor: 'it', ...text } } },
    ['a'],
    [1],
  ],
  [{ $ref: '#it', $defs: { a: { $anchor: 'it', ...text }, b: { $id: 'b', $anchor: 'it' } } }, ['a'], [1]],
  [{ $schema: DRAFT_7, items: { $id: 'b', $ref: '#/definitions/a' }, definitions: { a: text } }, [['a']], [[1]]],
  [{ enum: [] }, [], [null, 1]],
  [{ properties: { '\ud800': text } }, [{}], [{ '\ud800': 1 }]],
])('references and odd members are read as the drafts say: %j', expectSaved);

test.each([
  [{ $ref: '#it', $defs: { a: { $id: 'a', $anchor: 'it', ...text } } }, ['a'], [1]],
  [{ $id: 'v1/a.json', $ref: 'v1/a.json#/$defs/a', $defs: { a: text } }, ['a'], [1]],
  [{ $id: 'http://', $ref: '#/$defs/a', $defs: { a: text } }, ['a'], [1]],
  [{ ...text, $defs: { unused: { pattern: '(?=a)', nullable: true } } }, ['a'], [1]],
  [{ ...text, nullable: true }, ['a', null], [1]],
  [{ pattern: '^[\\w\\s-.]+$' }, ['a\u00a0-.'], ['!']],
  [{ pattern: '^[a\\ud83c\\udf00-\\udfff]$' }, ['a'], ['b']],
  [{ pattern: '(?is)^[[:alpha:].]\\Q.\\s\\E.\\pL\\z' }, ['a.\\s\né'], ['ab\\s\né']],
])('what goes beyond the drafts and has one plain meaning is accepted: %j', expectSaved);

test.each([
  ['^\\s+$', ['\u00a0\v\ufeff\u2003 '], ['\u0085', 'a']],
  ['^\\S[\\S][^\\S]$', ['aé\u00a0'], ['\u00a0a ', 'a\u3000 ', 'aaa']],
  ['^.[.]\\.$', ['😀..'], ['\r..', '\u2028..', 'aa.']],
  ['^\\p{Letter}\\P{gc=Number}[\\p{Script=Greek}]\\p{ASCII}$', ['éaλa'], ['é1λa', 'éaaa', 'éaλé']],
  ['^\\ud83d\\ude00[\\b]\\b', ['😀\ba'], ['😀b']],
  ['^\\\\s$', ['\\s'], [' ']],
])('the pattern %s matches as in JavaScript', (pattern, valid, invalid) => {
  expect([...valid, ...invalid].filter((each) => new RegExp(pattern, 'u').test(each))).toEqual(valid);
  expectSaved({ pattern }, valid, invalid);
});

test.each([
  [{ format: 'email' }, ['"a b"@shop.example', 'a@[127.0.0.1]', 'a@[IPv6:::1]'], ['"a"b"@shop.example', 'a@[1.2]']],
  [{ format: 'date-time' }, ['2026-01-31T08:00:59.99999999999999999Z'], ['2026-01-31T08:00:60.0Z']],
])('%j takes the rarer forms too', expectSaved);

test('a URI with a Latin-1 letter gets the same verdict however often it is checked', () => {
  const schema = compileSchema('{"format": "uri"}');
  const problems = Array.from({ length: 50_000 }, () => schema.problemWith('https://münchen.example/'));
  expect(new Set(problems)).toEqual(new Set([undefined]));
});

test('a recursive schema checks a payload of the greatest depth', () => {
  const value = { anyOf: [{ type: 'number' }, { type: 'array', items: { $ref: '#/$defs/value' } }] };
  const problemWith = stored({ $ref: '#/$defs/value', $defs: { value } });
  const nested = (inner) => '['.repeat(1_000) + inner + ']'.repeat(1_000);
  expect(problemWith(nested('1'))).toBeUndefined();
  expect(problemWith(nested('null'))).toMatch(/\/0" must be number$/);
});

test.each([
  [{ anyOf: [{ type: 'null' }, { maxLength: 1 }] }, 'ab', '"payload" must NOT have more than 1 characters'],
  [{ oneOf: [{ type: 'null' }, text, {}] }, 'a', '"payload" must match exactly one schema in oneOf'],
  [{ propertyNames: { maxLength: 1 } }, { ab: 1 }, '"payload/ab" has a name that must NOT have more than 1 characters'],
  [{ contains: text, minContains: 2 }, [1, 'a'], '"payload" must contain at least 2 valid item(s)'],
  [{ prefixItems: [true], items: false }, [1, 2], '"payload/1" is not allowed'],
])('%j names the limit and the place for %j', (schema, payload, reason) => {
  expect(stored(schema)(JSON.stringify(payload))).toBe(reason);
});

describe('a schema that cannot be used', () => {
  const at = (schema) => ({ properties: { 'a/b': schema } });
  test.each([
    [at({ pattern: '^.{1,1024}$' }), /"#\/properties\/a~1b".*\{1,1024\}.* 1000.*maxLength/],
    [at({ pattern: '(a{50}){50}' }), /"#\/properties\/a~1b".* 1000/],
    [at({ pattern: 'a{900}b{900}c{900}' }), /"#\/properties\/a~1b".* 2\d\d\d instructions.* 2500/],
    [at({ pattern: 'a'.repeat(1_001) }), /"#\/properties\/a~1b".* 1000 characters/],
    [at({ patternProperties: { '(?<!a)': true } }), /"#\/properties\/a~1b".*no lookaround/],
    [at({ pattern: '\\p{Dash}\\p{scx=Grek}' }), /"#\/properties\/a~1b".*\\p\{/],
    [at({ nullable: true, allOf: [text] }), /"#\/properties\/a~1b".*"nullable".*"type".*anyOf/],
    [at({ nullable: 'yes', ...text }), /"#\/properties\/a~1b".*"nullable".*true or false/],
    [at({ nullable: false, type: 'null' }), /"#\/properties\/a~1b".*"nullable"/],
    [at({ anyOf: Array(1_000).fill({}) }), /"#\/properties\/a~1b\/anyOf\/998".* 1000 subschemas/],
    [at({ $ref: { toString: 1 } }), /"#\/properties\/a~1b\/\$ref" must be string/],
    [{ $schema: { toString: 1 } }, /"#".*\$schema/],
    [{ properties: { ['a'.repeat(400)]: at({ type: 5 }) } }, /a\/properties\/a~1b\/type"/],
    [{ $schema: DRAFT_7, items: [{ minLength: -1 }] }, /"#\/items\/0\/minLength" must be >= 0/],
    [{ $schema: DRAFT_7, $ref: '#/$defs/a', $defs: { a: { minimum: '1' } } }, /"#\/\$defs\/a\/minimum" must be number/],
    [{ ...at({ $ref: 'a' }), $defs: { a: { $id: 'a' }, b: { $id: 'a' } } }, /"#\/properties\/a~1b".*same \$id/],
  ])('is refused with the limit and the place: %#', (schema, message) => {
    expect(() => compileSchema(JSON.stringify(schema))).toThrow(message);
  });

  test.each([
    [at({ pattern: '^(?<a>x)\\k<a>$', ...text }), /"#\/properties\/a~1b".*no backreference/],
    [at({ $id: 'a', $schema: DRAFT_7, prefixItems: [text], ...text }), /"#\/properties\/a~1b".*prefixItems.*\$schema/],
    [
      { $schema: DRAFT_7, ...at({ $ref: '#/$defs/a' }), $defs: { a: { ...text, minLength: -1 } } },
      /"#\/\$defs\/a\/minLength"/,
    ],
  ])('still checks publishes if it is stored already: %j', (schema, message) => {
    expect(() => compileSchema(JSON.stringify(schema))).toThrow(message);
    expectVerdicts(schema, [{}], [{ 'a/b': 1 }]);
  });
});
