import { TextDecoder } from 'node:util';
import { Refusal } from '../domain/errors.js';
import { quoted } from '../domain/text.js';

const UTF_8 = new TextDecoder('utf-8', { fatal: true });

/** What the bytes say of themselves: a byte-order mark, or the zero byte that UTF-16 gives an ASCII first character. */
function evidentEncoding([first, second, third, fourth]: Uint8Array): string | undefined {
  if ((first === 0 && second === 0) || (third === 0 && fourth === 0)) return 'utf-32';
  if (first === 0xef && second === 0xbb && third === 0xbf) return 'utf-8';
  if ((first === 0xff && second === 0xfe) || second === 0) return 'utf-16le';
  if ((first === 0xfe && second === 0xff) || first === 0) return 'utf-16be';
  return undefined;
}

/**
 * The text of a body or file, without its byte-order mark. Bytes that are no text are refused, never replaced: a
 * guess at a legacy code page would change the payload silently. `subject` begins the message, as in "The body".
 */
export function decodeText(bytes: Uint8Array, subject: string, declaredCharset?: string): string {
  const encoding = evidentEncoding(bytes) ?? declaredCharset ?? 'utf-8';
  let decoder: TextDecoder;
  try {
    decoder = encoding === 'utf-8' ? UTF_8 : new TextDecoder(encoding, { fatal: true });
  } catch {
    throw new Refusal(
      'invalid',
      `${subject} is in the charset ${quoted(encoding)}, which is not supported. Use UTF-8.`,
    );
  }
  try {
    return decoder.decode(bytes);
  } catch {
    throw new Refusal('invalid', `${subject} is not valid ${decoder.encoding.toUpperCase()} text. Encode it as UTF-8.`);
  }
}

export function charsetOf(contentType: string | undefined): string | undefined {
  return /;\s*charset\s*=\s*"?([^";\s]+)/i.exec(contentType ?? '')?.[1];
}
