import { expect, test } from 'vitest';
import { failure, MATCH, verdictOn } from './verdict.js';

const PAYLOAD = JSON.stringify({ n: 1, none: null, list: ['a', 'b'], names: { 1: 'one' }, mood: 'a😀b' });

test.each([
  '"ÉCOLE".lowerAscii() == "École" && "straße".upperAscii() == "STRAßE"',
  'payload.mood.size() == 3 && payload.mood.indexOf("b") == 2 && payload.mood.indexOf("b", 2) == 2',
  'payload.mood.substring(1, 2) == "😀" && payload.mood.substring(3) == "" && payload.mood.indexOf("c") == -1',
  'payload.mood.split("") == ["a", "😀", "b"] && "a,b,c".split(",", 2) == ["a", "b,c"]',
  '"😀" > "\\uFFFD" && "Z" < "a" && "a" < "ab" && "z" < "é"',
  '"\\u0085 a b\\n".trim() == "a b"',
  'b"é" == bytes("é") && b"\\xe9".size() == 1 && b"a" + b"b" < b"b"',
  '{1: "a", 2: "b"}.all(key, key > 0) && {"constructor": 1, "__proto__": 2}.size() == 2',
  'payload.list[dyn(1u)] == "b" && int(2u) == 2',
  'payload.list.map(item, item != "a", item + item) == ["bb"] && payload.names.filter(key, true) == ["1"]',
  'payload.list.exists_one(item, item == "a") && !payload.list.exists_one(item, true)',
  '[[1], [2]].all(x, x.all(x, x > 0) && x.size() == 1) && [1].all(payload, payload == 1) && payload.n == 1',
  '(payload.n > 0 ? "yes" : payload.missing) == "yes" && payload.n != "1" && payload.list != payload.names',
])('%s', (filter) => {
  expect(verdictOn(filter, PAYLOAD)).toEqual(MATCH);
});

test.each([
  'payload.missing || true',
  '!(payload.missing && false)',
  '[0, 1].exists(n, 1 / n == 1)',
  '![0, 2].all(n, 1 / n == 1)',
])('an error does not count where the rest decides: %s', (filter) => {
  expect(verdictOn(filter, PAYLOAD)).toEqual(MATCH);
});

test.each([
  'payload.names[payload.n] == "one" && payload.n in payload.names',
  '{"a": 1, "a": 2}.a == 2 && {null: true}[channel] && {1.5: true}[1.5]',
  '!has(payload.none.name) && !has(payload.list.length)',
])('where CEL is stricter, a filter has the obvious result: %s', (filter) => {
  expect(verdictOn(filter, PAYLOAD)).toEqual(MATCH);
});

test.each([
  ['payload.missing || false', /No such key: missing/],
  ['payload.n && true', /bool/],
  ['[0, 1].all(n, 1 / n == 1)', /by zero/],
  ['[1, 0].exists_one(n, 1 / n == 1)', /by zero/],
  ['has(payload.missing.name)', /No such key: missing/],
  ['payload.list[2] == "c"', /No such key: 2/],
  ['payload.list.length == 2', /No such key: length/],
  ['payload.n.all(n, true)', /list or a map/],
  ['payload.n < "2"', /double < string/],
  ['payload.n.startsWith("1")', /startsWith\(double, string\)/],
  ['payload.mood.substring(4) == ""', /out of range/],
  ['string(b"\\xff") != ""', /UTF-8/],
])('%s fails', (filter, error) => {
  expect(verdictOn(filter, PAYLOAD)).toEqual(failure(error));
});
