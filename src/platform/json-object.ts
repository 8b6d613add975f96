import { messageOf, Refusal } from '../domain/errors.js';
import { printable } from '../domain/text.js';

/** Subscribers' parsers recurse, and many give up near this depth. */
const DEEPEST = 1_000;

export interface JsonObject {
  readonly value: Readonly<Record<string, unknown>>;
  /** Each member's value as it was written. Of a name that comes twice the last counts, as in `value`. */
  readonly sources: ReadonlyMap<string, string>;
}

export const QUOTE = 0x22;
export const COMMA = 0x2c;
export const OPEN_ARRAY = 0x5b;
export const CLOSE_ARRAY = 0x5d;
export const OPEN_OBJECT = 0x7b;
export const CLOSE_OBJECT = 0x7d;
const COLON = 0x3a;
const BACKSLASH = 0x5c;

/** The index of the quote that ends the string which begins at `start`, or the text's length if none does. */
export function endOfString(text: string, start: number): number {
  for (let at = text.indexOf('"', start + 1); at >= 0; at = text.indexOf('"', at + 1)) {
    let before = at - 1;
    while (text.charCodeAt(before) === BACKSLASH) before--;
    if ((at - before) % 2 === 1) return at;
  }
  return text.length;
}

const tooDeep = (subject: string): Refusal =>
  new Refusal('invalid', `${subject} is nested more than ${DEEPEST} deep. Flatten it.`);

/** `text` must be valid JSON. */
export function assertShallow(text: string, subject: string): void {
  for (let at = 0, depth = 0; at < text.length; at++) {
    const code = text.charCodeAt(at);
    if (code === QUOTE) at = endOfString(text, at);
    else if (code === CLOSE_OBJECT || code === CLOSE_ARRAY) depth--;
    else if ((code === OPEN_OBJECT || code === OPEN_ARRAY) && ++depth > DEEPEST) throw tooDeep(subject);
  }
}

/** `text` must be a valid JSON object. Node 20's `JSON.parse` cannot yet tell where a value stood. */
function memberSources(text: string, subject: string): Map<string, string> {
  const sources = new Map<string, string>();
  let depth = 0;
  let name: string | undefined;
  let valueStart = 0;
  for (let at = 0; at < text.length; at++) {
    const code = text.charCodeAt(at);
    if (code === QUOTE) {
      const end = endOfString(text, at);
      if (name === undefined) {
        name = text.slice(at + 1, end);
        if (name.includes('\\')) name = JSON.parse(`"${name}"`) as string;
      }
      at = end;
    } else if (code === OPEN_OBJECT || code === OPEN_ARRAY) {
      if (depth++ > DEEPEST) throw tooDeep(subject);
    } else if (depth > 1) {
      if (code === CLOSE_OBJECT || code === CLOSE_ARRAY) depth--;
    } else if (code === COLON) {
      valueStart = at + 1;
    } else if ((code === COMMA || code === CLOSE_OBJECT) && name !== undefined) {
      sources.set(name, text.slice(valueStart, at).trim());
      name = undefined;
    }
  }
  return sources;
}

/** `subject` begins the message, as in "The body". */
export function parseJson(text: string, subject: string): unknown {
  try {
    return JSON.parse(text);
  } catch (error) {
    throw new Refusal('invalid', `${subject} is not valid JSON: ${printable(messageOf(error))}.`);
  }
}

/** `value` is what `text` parses to. */
export function jsonObjectOf(value: unknown, text: string, subject: string): JsonObject {
  if (typeof value !== 'object' || value === null || Array.isArray(value)) {
    throw new Refusal('invalid', `${subject} must be one JSON object, in braces.`);
  }
  return { value: value as Record<string, unknown>, sources: memberSources(text, subject) };
}

export function parseJsonObject(text: string): JsonObject {
  if (text.trim() === '') throw new Refusal('invalid', 'The body is empty. Send a JSON object.');
  return jsonObjectOf(parseJson(text, 'The body'), text, 'The body');
}
