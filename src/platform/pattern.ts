import { RE2JS } from 're2js';
import { messageOf, Refusal } from '../domain/errors.js';
import { printable, quoted } from '../domain/text.js';
import type { Budget } from './budget.js';

const LONGEST = 1_000;
const MOST_INSTRUCTIONS = 2_500;

/** A user's regular expression, matched in linear time. */
export interface Pattern {
  test(text: string, budget: Budget): boolean;
}

function compiled(source: string, syntax: 'RE2' | 'JavaScript'): RE2JS | string {
  if (source.length > LONGEST) return `it is longer than ${LONGEST} characters`;
  try {
    const program = RE2JS.compile(syntax === 'RE2' ? source : RE2JS.translateRegExp(source));
    return program.programSize() > MOST_INSTRUCTIONS ? 'it repeats too much' : program;
  } catch (error) {
    return `${printable(messageOf(error))}. RE2 matches it, which has no lookaround and no backreference`;
  }
}

/** `subject` begins the message of a refusal. */
export function compilePattern(source: string, syntax: 'RE2' | 'JavaScript', subject: string): Pattern {
  const program = compiled(source, syntax);
  if (typeof program === 'string') {
    throw new Refusal('invalid', `${subject} has the pattern ${quoted(source)}, which cannot be used: ${program}.`);
  }
  const size = program.programSize();
  return {
    test(text, budget) {
      // At worst, every instruction is tried for every character.
      budget.spend(4 + ((size * text.length) >>> 3));
      return program.test(text);
    },
  };
}
