import fc from 'fast-check';
import { expect, test } from 'vitest';
import { compileFilter } from '../../../src/catalog/filters/index.js';
import { failure, HEADER, MATCH, verdictOn } from './verdict.js';

const PAYLOAD = `{
  "id": 1234567890123456789, "next": 1234567890123456790, "negative": -1234567890123456789,
  "unsigned": 18446744073709551615, "huge": 340282366920938463463374607431768211455,
  "ids": [1, 1234567890123456789], "user": { "friends": [{ "id": 1234567890123456789 }] },
  "names": { "1234567890123456789": "Zoë" }, "text": "1234567890123456789",
  "pointed": 1234567890123456789.0, "scientific": 1.234567890123456789E+18, "round": 1e21,
  "wei": 1000000000000000000000, "small": 3, "fraction": 0.1234567890123456789
}`;

test.each([
  'payload.id == 1234567890123456789',
  'payload.id == 1234567890123456789u',
  'payload.id != 1234567890123456768',
  'payload.id != payload.next && payload.id < payload.next',
  'payload.id > 1234567890123456788 && payload.id <= 1234567890123456789',
  'payload.negative == -1234567890123456789 && -payload.negative == payload.id',
  'payload.unsigned == 18446744073709551615u && payload.unsigned == 18446744073709551615',
  'payload.huge == 340282366920938463463374607431768211455',
  'payload.id in [1, 1234567890123456789] && !(payload.next in [1234567890123456789])',
  'payload.unsigned in [18446744073709551615u] && payload.small in [3u]',
  '1234567890123456789 in payload.ids && !(payload.next in payload.ids)',
  'payload.ids == [1, 1234567890123456789]',
  'payload.user == {"friends": [{"id": 1234567890123456789}]}',
  'payload.user.friends.exists(friend, friend.id == 1234567890123456789)',
  '{1234567890123456789: true}[payload.id] && payload.names[payload.id] == "Zoë"',
  'string(payload.id) == payload.text && string(payload.wei) == "1000000000000000000000"',
  'int(payload.id) == int(payload.text) && int(payload.id) % 10 == 9',
  'uint(payload.unsigned) % 10u == 5u',
  'payload.pointed == 1234567890123456789 && payload.scientific == 1234567890123456789',
  'payload.next - payload.id == 1.0 && payload.id + 1.0 == payload.next',
])('a whole number is exact: %s', (filter) => {
  expect(verdictOn(filter, PAYLOAD)).toEqual(MATCH);
});

test.each([
  'type(payload.id) == double && type(payload.small) == double',
  'payload.id / 1000000.0 > 1234567890123.0 && payload.id * 2.0 > 2e18 && payload.id + 0.5 > 1e18',
  'payload.small / 2.0 == 1.5',
  'payload.id == 1234567890123456789.0 && double(payload.id) == double(payload.text)',
  'payload.round != 1000000000000000000001',
  'payload.round == 1e21 && payload.round == 1000000000000000000000 && string(payload.round) == "1e+21"',
  'payload.fraction == 0.1234567890123456789',
  'int(payload.unsigned) > 0',
])('a number of a payload is a double, whatever its size: %s', (filter) => {
  expect(verdictOn(filter, PAYLOAD)).toEqual(MATCH);
});

test.each([
  ['9007199254740992', 'payload != 9007199254740993'],
  ['-9.007199254740993e15', 'payload == -9007199254740993 && payload != -9007199254740992'],
  ['90071992547409930E-1', 'payload == 9007199254740993 && payload != 9007199254740992'],
  ['9007199254740993.5', 'payload == 9007199254740994.0'],
  ['1e999999999', 'payload > 1e308'],
  ['1e-999999999', 'payload == 0'],
])('the payload %s matches %s', (payload, filter) => {
  expect(verdictOn(filter, payload)).toEqual(MATCH);
});

test('the attributes of a CloudEvent are exact too', () => {
  const event = { ...HEADER, payload: 'null', cloudEvent: { attributes: '{"sequence":9007199254740993}' } };
  expect(compileFilter('cloudEvent.sequence == 9007199254740993')(event)).toEqual(MATCH);
});

test('any whole number equals itself and lies between its neighbours', () => {
  const nearPowerOfTwo = fc
    .tuple(fc.constantFrom(1n, -1n), fc.bigInt(50n, 130n), fc.bigInt(-2_000n, 2_000n))
    .map(([sign, power, distance]) => sign * 2n ** power + distance);
  const isExact = (n) => {
    const filter = `payload == ${n} && payload > ${n - 1n} && payload < ${n + 1n} && string(payload) == "${n}"`;
    expect(verdictOn(filter, `${n}`)).toEqual(MATCH);
  };
  fc.assert(fc.property(nearPowerOfTwo, isExact), { seed: 1, numRuns: 300 });
});

test.each([
  ['payload.small * 2 > 1', /double \* int/],
  ['payload.id % 2 == 1', /double % int/],
  ['int(payload.id) * 10 > 0', /overflow/],
  ['-(-9223372036854775807 - 1) > 0', /overflow/],
  ['int(payload.id * 10.0) > 0', /overflow/],
  ['uint(payload.negative) > 0u', /overflow/],
  ['int(payload.id) / 0 > 0', /by zero/],
  ['int("") == 0', /int\(\)/],
])('%s fails', (filter, error) => {
  expect(verdictOn(filter, PAYLOAD)).toEqual(failure(error));
});
