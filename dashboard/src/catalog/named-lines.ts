import { MASK } from '../text/wording.js';
import type { Entry } from './form-field.js';

// Headers and token parameters are typed with one name and its value on each line.

type Lines = Map<string, string>;

const linesOf = (text: string): string[] => text.split('\n').filter((line) => line.trim());

/** The name ends at the first ":" or "=". No header's name holds either, and a value may hold both. */
function split(line: string): [name: string, value: string | undefined] {
  const [, name = line, value] = /^([^:=]*)[:=](.*)$/.exec(line) ?? [];
  return [name.trim(), value?.trim()];
}

const byName = (text: string): Lines => new Map(linesOf(text).map((line) => [split(line)[0].toLowerCase(), line]));

/** Header values read back masked, so a ";" in their text form is always between two headers. */
export function asLines(named: Entry['webhookHeaders']): string {
  if (typeof named === 'string') return named.replaceAll(':', ': ').replaceAll('; ', '\n');
  return Object.entries(named ?? {})
    .map(([name, value]) => `${name}: ${value}`)
    .join('\n');
}

/** An error begins with `field`, as the API's do. */
export function fromLines(field: string, text: string): Record<string, string> {
  const named: Lines = new Map();
  for (const [name, value] of linesOf(text).map(split)) {
    if (value === undefined) throw new Error(`${field} has a line without a colon. Write "name: value".`);
    if (named.has(name)) throw new Error(`${field}: "${name}" is given twice. Give it on one line.`);
    named.set(name, value);
  }
  return Object.fromEntries(named);
}

/** A stored header whose mask has been typed into, or cut short, would get the rest of the mask as its value. */
export function refuseBrokenMasks(field: string, text: string, stored: string): void {
  const storedLines = byName(stored);
  for (const [name, value = ''] of linesOf(text).map(split)) {
    if (value === MASK || !storedLines.has(name.toLowerCase()) || !/\*{3}|^\*{2}$/.test(value)) continue;
    throw new Error(`${field}: "${name}" holds a part of ${MASK}. Replace all of that, or put it back as it was.`);
  }
}

/** Each line as the user has left it if the user has changed it, and otherwise as it is stored. */
export function mergeLines(sides: { base: string; mine: string; theirs: string }): string {
  const [base, mine, theirs] = [byName(sides.base), byName(sides.mine), byName(sides.theirs)];
  const names = new Set([...mine.keys(), ...theirs.keys()]);
  return [...names].flatMap((name) => (mine.get(name) === base.get(name) ? theirs : mine).get(name) ?? []).join('\n');
}
