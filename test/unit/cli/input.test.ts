import { afterEach, expect, test, vi } from 'vitest';
import { parseMoment, parseSeconds, parseTarget } from '../../../src/cli/commands/input/arguments.js';
import { eventOf } from '../../../src/cli/commands/publish/event-line.js';
import { jsonValuesOf } from '../../../src/cli/commands/publish/json-values.js';

const VALUES = ['{"z":1, "a":9123456789012345678}', '"Zoë 🦊 \u010a\u0d0a"', '[]'];
const CLEAN = `${VALUES.join('\n')}\n`;

async function valuesIn(content, chunkSize = 65_536) {
  const whole = Buffer.from(content);
  async function* bytes() {
    for (let at = 0; at < whole.length; at += chunkSize) yield whole.subarray(at, at + chunkSize);
  }
  const found = [];
  for await (const { text } of jsonValuesOf({ name: 'in', bytes: bytes() })) found.push(text);
  return found;
}

test.each([
  ['nothing odd', CLEAN],
  ['a byte-order mark and CRLF', `\ufeff${CLEAN.replaceAll('\n', '\r\n')}`],
  ['CR alone', CLEAN.replaceAll('\n', '\r')],
  ['blank lines, and no last line break', `\n \n${VALUES.join('\n\n\t\n')}`],
  ['UTF-16LE', Buffer.from(`\ufeff${CLEAN.replaceAll('\n', '\r\n')}`, 'utf16le')],
  ['UTF-16BE and no mark', Buffer.from(CLEAN, 'utf16le').swap16()],
])('JSON Lines with %s read the same, however they are cut', async (_, content) => {
  for (const size of [1, 3, 65_536]) expect(await valuesIn(content, size)).toEqual(VALUES);
});

test('one value over many lines is one payload', async () => {
  expect(await valuesIn('\r\n{\r\n  "a": [\r\n1]\r\n}\r\n')).toEqual(['{\n  "a": [\n1]\n}']);
});

test.each([
  ['1\r\n\r\n{oops}\r\n', /^in, line 3, is not valid JSON/],
  ['\n{\n"a": 1,\n"b" 2\n}', /^in, line 4, is not valid JSON/],
  ['{\n"a": 1,\n"b": NaN,\n"c": 3\n}', /^in, line 3, is not valid JSON/],
  ['{"a":1\n{"a":2}\n', /^in, line 1, is not valid JSON/],
  [Buffer.from('1\n"Zoë"\n', 'latin1'), /^in, line 2, is not valid UTF-8/],
  [`1\n"${'x'.repeat(800_000)}`, /^in, line 2, is longer than 700000 bytes/],
])('wrong input is refused with its line: %#', async (content, message) => {
  await expect(valuesIn(content)).rejects.toThrow(message);
});

test("a line that is a whole event keeps its numbers' digits, and no misspelt field passes", () => {
  const line = '{"publicationCode":7,"businessId":9123456789012345678,"payload": {"n": 1.10}}';
  expect(eventOf(line, { businessId: 'b', channel: 'c' })).toEqual({
    ...{ publicationCode: '7', businessId: '9123456789012345678', channel: 'c' },
    payloadText: '{"n": 1.10}',
  });
  expect(() => eventOf('{"publicationCode":"a","paylod":1}', {})).toThrow('Unknown field "paylod"');
  expect(() => eventOf('[{"publicationCode":"a"}]', {})).toThrow('This is an array');
  expect(() => eventOf('[1]', {})).toThrow('name the publication in the command');
});

test("a line's own customerCode counts before that of the command", () => {
  const customerIn = (more) => eventOf(`{"publicationCode":"a"${more}}`, { customerCode: 'given' }).customerCode;
  const lines = ['', ',"customerCode":"own"', ',"customerCode":9123456789012345678'];
  expect(lines.map(customerIn)).toEqual(['given', 'own', '9123456789012345678']);
});

afterEach(() => {
  vi.useRealTimers();
  vi.unstubAllEnvs();
});

test.each([
  ['12h', '2026-01-31T00:00:00.000Z'],
  ['1d 90m ago', '2026-01-30T10:30:00.000Z'],
  ['2026-01-31 08:00', '2026-01-31T07:00:00.000Z'],
  ['2026-01-31', '2026-01-30T23:00:00.000Z'],
  ['2026-01-31T08:00:00-02:00', '2026-01-31T10:00:00.000Z'],
])('in Paris, at noon UTC, %j is %s', (text, iso) => {
  vi.stubEnv('TZ', 'Europe/Paris');
  vi.setSystemTime('2026-01-31T12:00:00Z');
  expect(parseMoment(text).toISOString()).toBe(iso);
});

test.each(['', '12', 'yesterday', '01/02/2026', '2026-02-30', '2026-01-31 25:00', '1M', '9999999w'])(
  '%j is no time',
  (text) => expect(() => parseMoment(text)).toThrow('Give a span'),
);

test('spans and forward targets have short forms', () => {
  expect(['90', '1.5m'].map(parseSeconds)).toEqual([90, 90]);
  expect(['3000/hook', 'localhost:3000/hook'].map(parseTarget)).toEqual(Array(2).fill('http://localhost:3000/hook'));
  expect(() => parseTarget('ftp://localhost')).toThrow('Give a URL');
});
