import { isUtf8 } from 'node:buffer';
import { UnsignedInt } from '@marcbachmann/cel-js/evaluator';
import { quoted } from '../../../domain/text.js';
import { checkedInt, intOfDouble } from './numbers.js';
import { type Overload, overload } from './overloads.js';
import { SECOND, Timestamp } from './time.js';
import { parseDuration, parseTimestamp } from './time-parsing.js';
import { DURATION, TIMESTAMP, Type, typeOf, type ValueOf } from './values.js';

const cannotRead = (name: string, text: string): Error => new Error(`${name}() cannot read ${quoted(text)}`);

function parseBool(text: string): boolean {
  if (/^(1|t|true|True|TRUE)$/.test(text)) return true;
  if (/^(0|f|false|False|FALSE)$/.test(text)) return false;
  throw cannotRead('bool', text);
}

function parseInteger(name: string, text: string): bigint {
  if (!/^[+-]?\d{1,20}$/.test(text)) throw cannotRead(name, text);
  return BigInt(text);
}

function parseDouble(text: string): number {
  if (/^nan$/i.test(text)) return NaN;
  const value = Number(text.replace(/inf(inity)?$/i, 'Infinity'));
  // `Number` also takes empty text and white space.
  if (Number.isNaN(value) || !/^\S+$/.test(text)) throw cannotRead('double', text);
  return value;
}

function textOfDouble(value: ValueOf['double']): string {
  if (value === Infinity) return '+Inf';
  return value === -Infinity ? '-Inf' : String(value);
}

const uintOfDouble = (value: ValueOf['double']): UnsignedInt =>
  new UnsignedInt(typeof value === 'number' ? Math.trunc(value) : value.valueOf());

function decode(bytes: Uint8Array): string {
  if (!isUtf8(bytes)) throw new Error('string() needs bytes that are UTF-8');
  return Buffer.from(bytes).toString();
}

const unchanged = (name: string, type: Overload['types'][number]): Overload => overload(name, [type], (value) => value);

export const CONVERSIONS: readonly Overload[] = [
  unchanged('dyn', 'dyn'),
  overload('type', ['dyn'], (value) => new Type(typeOf(value))),

  unchanged('bool', 'bool'),
  overload('bool', ['string'], parseBool),

  unchanged('int', 'int'),
  overload('int', ['double'], intOfDouble),
  overload('int', ['string'], (text) => checkedInt(parseInteger('int', text))),
  overload('int', ['uint'], (value) => checkedInt(value.valueOf())),
  overload('int', [TIMESTAMP], (time) => BigInt(Math.floor(time.millis / 1_000))),

  unchanged('uint', 'uint'),
  overload('uint', ['double'], uintOfDouble),
  overload('uint', ['string'], (text) => new UnsignedInt(parseInteger('uint', text))),
  overload('uint', ['int'], (value) => new UnsignedInt(value)),

  overload('double', ['string'], parseDouble),
  ...(['double', 'int', 'uint'] as const).map((type) => overload('double', [type], Number)),

  overload('string', ['double'], textOfDouble),
  overload('string', ['bytes'], decode),
  ...(['string', 'bool', 'int', 'uint', TIMESTAMP, DURATION] as const).map((type) =>
    overload('string', [type], String),
  ),

  unchanged('bytes', 'bytes'),
  overload('bytes', ['string'], (text) => new TextEncoder().encode(text)),

  unchanged('timestamp', TIMESTAMP),
  overload('timestamp', ['string'], parseTimestamp),
  overload('timestamp', ['int'], (seconds) => new Timestamp(seconds * SECOND)),

  unchanged('duration', DURATION),
  overload('duration', ['string'], parseDuration),
];
