import type { IncomingMessage } from 'node:http';
import { brotliDecompressSync, gunzipSync, inflateRawSync, inflateSync } from 'node:zlib';
import { Refusal } from '../domain/errors.js';
import { quoted } from '../domain/text.js';
import { charsetOf, decodeText } from '../platform/decode-text.js';
import type { Pass } from './admission.js';

/** What a buffer takes besides its bytes. It counts for a body that comes a byte at a time. */
const CHUNK_BYTES = 256;

export interface BodyLimit {
  /** Of the text in UTF-8, however it was sent. */
  readonly bytes: number;
  readonly fix: string;
}

type Decompress = (bytes: Buffer, options: { maxOutputLength: number }) => Buffer;

const DECOMPRESSORS = new Map<string, Decompress>([
  ['gzip', gunzipSync],
  ['x-gzip', gunzipSync],
  ['br', brotliDecompressSync],
  // Some clients leave out the zlib wrapper that RFC 9110 asks for.
  ['deflate', (bytes, options) => (((bytes[0] ?? 0) & 0x0f) === 8 ? inflateSync : inflateRawSync)(bytes, options)],
]);

export function tooLarge({ bytes, fix }: BodyLimit): Refusal {
  return new Refusal('tooLarge', `The body is larger than ${bytes} bytes. ${fix}`);
}

/** UTF-16 takes up to twice the bytes of UTF-8, and a byte-order mark. */
const mostBytesFor = (limit: BodyLimit): number => limit.bytes * 2 + 2;

/** Cheaper than Hono's `header`, which first copies every header into a `Headers`. `name` is in lower case. */
export const headerIn = (request: IncomingMessage, name: string): string | undefined =>
  request.headers[name]?.toString();

const cutShort = (): Refusal => new Refusal('invalid', 'The connection closed before the body was whole.');

/** What comes after a refusal is thrown away, not left unread, so that the sender gets to see the answer. */
export function readBytes(request: IncomingMessage, limit: BodyLimit, pass?: Pass): Promise<Buffer> {
  return new Promise((resolve, reject) => {
    if (Number(request.headers['content-length']) > mostBytesFor(limit)) throw tooLarge(limit);
    // It has closed while its credentials were checked, and no event will say so again.
    if (request.destroyed) throw cutShort();
    let chunks: Buffer[] | undefined = [];
    let length = 0;
    function refuse(refusal: unknown): void {
      chunks = undefined;
      reject(refusal);
    }
    pass?.uploading(refuse);
    request.on('data', (chunk: Buffer) => {
      if (!chunks) return;
      length += chunk.length;
      try {
        if (length > mostBytesFor(limit)) throw tooLarge(limit);
        pass?.addBytes(chunk.length + (chunks.length > 0 ? CHUNK_BYTES : 0));
        chunks.push(chunk);
      } catch (refusal) {
        refuse(refusal);
      }
    });
    request.on('end', () => {
      pass?.uploaded();
      if (chunks) resolve((chunks.length === 1 && chunks[0]) || Buffer.concat(chunks));
      chunks = undefined;
    });
    request.on('error', () => refuse(cutShort()));
  });
}

function inflated(bytes: Buffer, declared: string | undefined, limit: BodyLimit): Buffer {
  const looksGzipped = bytes[0] === 0x1f && bytes[1] === 0x8b;
  const encoding = declared?.trim().toLowerCase() || (looksGzipped ? 'gzip' : 'identity');
  if (encoding === 'identity') return bytes;
  const decompressor = DECOMPRESSORS.get(encoding);
  if (!decompressor) {
    throw new Refusal('invalid', `Content-Encoding ${quoted(encoding)} is not supported. Use gzip, deflate or br.`);
  }
  try {
    return decompressor(bytes, { maxOutputLength: mostBytesFor(limit) });
  } catch (error) {
    if (error instanceof RangeError) throw tooLarge(limit);
    throw new Refusal(
      'invalid',
      `The body is not valid ${encoding} data. Check Content-Encoding, and that it is whole.`,
    );
  }
}

/** Without a declared encoding, what looks like gzip is taken for that. */
export function decompress(sent: Buffer, declared: string | undefined, limit: BodyLimit, pass?: Pass): Buffer {
  const bytes = inflated(sent, declared, limit);
  if (bytes.length > sent.length) pass?.addBytes(bytes.length - sent.length);
  return bytes;
}

/** The body's text, whatever its compression, charset or content type. It takes its room from `pass`. */
export async function readText(request: IncomingMessage, limit: BodyLimit, pass?: Pass): Promise<string> {
  const sent = await readBytes(request, limit, pass);
  const bytes = decompress(sent, request.headers['content-encoding'], limit, pass);
  const text = decodeText(bytes, 'The body', charsetOf(request.headers['content-type']));
  if (Buffer.byteLength(text) > limit.bytes) throw tooLarge(limit);
  return text;
}
