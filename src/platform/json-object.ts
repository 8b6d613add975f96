import { messageOf, Refusal } from '../domain/errors.js';
import { printable } from '../domain/text.js';

/** Subscribers' parsers recurse, and many give up near this depth. */
const DEEPEST = 1_000;

export interface JsonObject {
  readonly value: Readonly<Record<string, unknown>>;
  /** Each member's value as it was written. Of a name that comes twice the last counts, as in `value`. */
  readonly sources: ReadonlyMap<string, string>;
}

/** The index of the quote that ends the string which begins at `start`. */
function endOfString(text: string, start: number): number {
  let at = start + 1;
  while (text[at] !== '"') at += text[at] === '\\' ? 2 : 1;
  return at;
}

/** `text` must be a valid JSON object. Node 20's `JSON.parse` cannot yet tell where a value stood. */
function memberSources(text: string): Map<string, string> {
  const sources = new Map<string, string>();
  let depth = 0;
  let name: string | undefined;
  let valueStart = 0;
  for (let at = 0; at < text.length; at++) {
    const character = text[at];
    if (character === '"') {
      const end = endOfString(text, at);
      name ??= JSON.parse(text.slice(at, end + 1)) as string;
      at = end;
    } else if (character === '{' || character === '[') {
      if (depth++ > DEEPEST) throw new Refusal('invalid', `The body is nested more than ${DEEPEST} deep. Flatten it.`);
    } else if (depth > 1) {
      if (character === '}' || character === ']') depth--;
    } else if (character === ':') {
      valueStart = at + 1;
    } else if ((character === ',' || character === '}') && name !== undefined) {
      sources.set(name, text.slice(valueStart, at).trim());
      name = undefined;
    }
  }
  return sources;
}

export function parseJsonObject(text: string): JsonObject {
  if (text.trim() === '') throw new Refusal('invalid', 'The body is empty. Send a JSON object.');
  let value: unknown;
  try {
    value = JSON.parse(text);
  } catch (error) {
    throw new Refusal('invalid', `The body is not valid JSON: ${printable(messageOf(error))}.`);
  }
  if (typeof value !== 'object' || value === null || Array.isArray(value)) {
    throw new Refusal('invalid', 'The body must be one JSON object, in braces.');
  }
  return { value: value as Record<string, unknown>, sources: memberSources(text) };
}
