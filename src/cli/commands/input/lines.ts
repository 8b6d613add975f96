import { createReadStream } from 'node:fs';
import { addAbortSignal } from 'node:stream';
import { messageOf } from '../../../domain/errors.js';
import { decodeText } from '../../../platform/decode-text.js';
import { badInput } from '../failure.js';

const LF = 0x0a;
const CR = 0x0d;

const READ_PROBLEMS: Readonly<Record<string, string>> = {
  ENOENT: 'there is no such file',
  EISDIR: 'it is a folder',
  EACCES: 'permission is denied',
};

export interface Source {
  /** For messages. */
  readonly name: string;
  readonly bytes: AsyncIterable<Uint8Array>;
}

export interface Line {
  /** From 1. */
  readonly number: number;
  readonly text: string;
}

async function* bytesOf(file: string, name: string, signal?: AbortSignal): AsyncGenerator<Uint8Array> {
  const stream = file === '-' ? process.stdin : createReadStream(file);
  try {
    yield* signal ? addAbortSignal(signal, stream) : stream;
  } catch (error) {
    signal?.throwIfAborted();
    const { code = '' } = error as NodeJS.ErrnoException;
    throw badInput(`Cannot read ${name}: ${READ_PROBLEMS[code] ?? messageOf(error)}.`);
  }
}

/** "-" is standard input. */
export function openSource(file: string, signal?: AbortSignal): Source {
  const name = file === '-' ? 'Standard input' : file;
  return { name, bytes: bytesOf(file, name, signal) };
}

export const placeOf = (name: string, line: number): string => `${name}, line ${line}`;

/** Lines are cut before they are decoded, so that a wrong byte has a line number. That takes the width of a unit. */
function encodingOf([first, second]: Uint8Array): 'utf-8' | 'utf-16le' | 'utf-16be' {
  if ((first === 0xfe && second === 0xff) || first === 0) return 'utf-16be';
  return (first === 0xff && second === 0xfe) || second === 0 ? 'utf-16le' : 'utf-8';
}

/** Each line as soon as it is whole, ended by LF, CRLF or CR. Holds one line in memory, of at most `longest` bytes. */
export async function* linesOf({ name, bytes }: Source, longest: number): AsyncGenerator<Line> {
  let held = Buffer.alloc(0);
  let encoding: ReturnType<typeof encodingOf> | undefined;
  let number = 1;
  let at = 0;
  let previous = 0;
  const lineOf = (line: Buffer): Line => ({ number, text: decodeText(line, `${placeOf(name, number)},`, encoding) });

  for await (const chunk of bytes) {
    held = Buffer.concat([held, chunk]);
    if (!encoding && held.length < 2) continue;
    encoding ??= encodingOf(held);
    const width = encoding === 'utf-8' ? 1 : 2;
    let start = 0;
    for (; at + width <= held.length; at += width) {
      const unit = encoding === 'utf-16be' ? held.readUInt16BE(at) : held.readUIntLE(at, width);
      if (unit === CR || (unit === LF && previous !== CR)) {
        yield lineOf(held.subarray(start, at));
        number++;
      }
      if (unit === CR || unit === LF) start = at + width;
      previous = unit;
    }
    held = held.subarray(start);
    at -= start;
    if (at > longest * width) throw badInput(`${placeOf(name, number)}, is longer than ${longest} bytes.`);
  }
  if (held.length > 0) yield lineOf(held);
}

/** A whole file, with LF at the end of each line. */
export async function textOf(source: Source, longest: number): Promise<string> {
  let whole = '';
  for await (const { text } of linesOf(source, longest)) {
    whole += `${text}\n`;
    if (whole.length > longest) throw badInput(`${source.name} is longer than ${longest} bytes.`);
  }
  return whole;
}
