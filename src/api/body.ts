import type { IncomingMessage } from 'node:http';
import { brotliDecompressSync, gunzipSync, inflateRawSync, inflateSync } from 'node:zlib';
import { Refusal } from '../domain/errors.js';
import { quoted } from '../domain/text.js';
import { decodeText } from '../platform/decode-text.js';

export interface BodyLimit {
  /** Of the text in UTF-8, however it was sent. */
  readonly bytes: number;
  readonly cure: string;
}

type Decompress = (bytes: Buffer, options: { maxOutputLength: number }) => Buffer;

const DECOMPRESSORS = new Map<string, Decompress>([
  ['gzip', gunzipSync],
  ['x-gzip', gunzipSync],
  ['br', brotliDecompressSync],
  // Some clients leave out the zlib wrapper that RFC 9110 asks for.
  ['deflate', (bytes, options) => (((bytes[0] ?? 0) & 0x0f) === 8 ? inflateSync : inflateRawSync)(bytes, options)],
]);

function tooLarge({ bytes, cure }: BodyLimit): Refusal {
  return new Refusal('tooLarge', `The body is larger than ${bytes} bytes. ${cure}`);
}

/** UTF-16 takes up to twice the bytes of UTF-8, and a byte-order mark. */
const mostBytesFor = (limit: BodyLimit): number => limit.bytes * 2 + 2;

/** What comes after the limit is thrown away, not left unread, so that the sender gets to see the answer. */
function readBytes(request: IncomingMessage, limit: BodyLimit): Promise<Buffer> {
  if (Number(request.headers['content-length']) > mostBytesFor(limit)) return Promise.reject(tooLarge(limit));
  return new Promise((resolve, reject) => {
    const chunks: Buffer[] = [];
    let length = 0;
    request.on('data', (chunk: Buffer) => {
      length += chunk.length;
      if (length <= mostBytesFor(limit)) chunks.push(chunk);
      else if (chunks.splice(0).length > 0 || length === chunk.length) reject(tooLarge(limit));
    });
    request.on('end', () => resolve(Buffer.concat(chunks)));
    request.on('error', () => reject(new Refusal('invalid', 'The connection closed before the body was whole.')));
  });
}

function decompress(bytes: Buffer, declared: string | undefined, limit: BodyLimit): Buffer {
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

/** The body's text, whatever its compression, charset or content type. */
export async function readText(request: IncomingMessage, limit: BodyLimit): Promise<string> {
  const bytes = decompress(await readBytes(request, limit), request.headers['content-encoding'], limit);
  const charset = /;\s*charset\s*=\s*"?([^";\s]+)/i.exec(request.headers['content-type'] ?? '')?.[1];
  const text = decodeText(bytes, 'The body', charset);
  if (Buffer.byteLength(text) > limit.bytes) throw tooLarge(limit);
  return text;
}
