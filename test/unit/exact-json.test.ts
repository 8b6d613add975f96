import { expect, test } from 'vitest';
import { withExactNumbers } from '../../src/platform/exact-json.js';

const read = (text) => withExactNumbers(JSON.parse(text), text, (literal) => `<${literal}>`);

test.each([
  ['9007199254740993', '"<9007199254740993>"'],
  ['[1, -0.10000000000000001, 1E+400, 1e-400, null]', '[1, "<-0.10000000000000001>", "<1E+400>", "<1e-400>", null]'],
  ['[1e22, 123456789012345e5, 1e-22]', '["<1e22>", "<123456789012345e5>", 1e-22]'],
  [
    '{"a\\"": ":12345678901234567", "b":\n12345678901234567}',
    '{"a\\"": ":12345678901234567", "b": "<12345678901234567>"}',
  ],
  ['{"a": 12345678901234567, "a": "later"}', '{"a": "later"}'],
  ['{"__proto__": {"a": 12345678901234567}}', '{"__proto__": {"a": "<12345678901234567>"}}'],
])('%s is read as %s', (text, expected) => {
  expect(JSON.stringify(read(text))).toBe(JSON.stringify(JSON.parse(expected)));
});

test('the parsed value is never changed, and is itself the result when no number is long', () => {
  const [short, long] = ['{"a": [123456789012345]}', '{"a": [1234567890123456]}'];
  const values = [short, long].map((text) => JSON.parse(text));
  expect(withExactNumbers(values[0], short, BigInt)).toBe(values[0]);
  expect(withExactNumbers(values[1], long, BigInt)).toEqual({ a: [1234567890123456n] });
  expect(values[1]).toEqual({ a: [1234567890123456] });
});
