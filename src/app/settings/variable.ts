import { readFileSync } from 'node:fs';
import { messageOf } from '../../domain/errors.js';
import { quoted } from '../../domain/text.js';
import { decodeText } from '../../platform/decode-text.js';
import type { ValueType } from './values.js';

export const PREFIX = 'POSTRIDER_';

export type Environment = Record<string, string | undefined>;

export interface Variable<T = unknown> {
  readonly type: ValueType<T>;
  readonly default?: T;
  /** What holds when it is not set, where that is no fixed value. */
  readonly unset?: string;
  readonly about: string;
  /** Never shown, not even when it is wrong. */
  readonly secret?: true;
  /** Shown with its password masked. */
  readonly mayHoldSecret?: true;
}

type ValueOf<V> = V extends Variable<infer T> ? (V extends { default: unknown } ? T : T | undefined) : never;

export type ValuesOf<Variables> = { readonly [Name in keyof Variables]: ValueOf<Variables[Name]> };

function shown(text: string, { secret }: Variable): string {
  if (secret) return 'not valid (a secret is not shown)';
  return quoted(
    text.replace(/^(\w+:\/+)?([^:/]*):.*@/s, '$1$2:*****@').replace(/(password\s*=\s*)[^&\s]*/gi, '$1*****'),
  );
}

/** Whether `NAME_FILE` may give its value. One that is declared by itself has a meaning of its own. */
export function hasFileForm(variables: Record<string, Variable>, name: string): boolean {
  const variable = variables[name];
  return Boolean(variable?.secret ?? variable?.mayHoldSecret) && !(`${name}_FILE` in variables);
}

/** Throws the sentence that says why the file will not do. */
function textInFile(name: string, path: string, environment: Environment): string {
  if (environment[name]?.trim()) throw new Error(`${name} and ${name}_FILE are both set. Keep one.`);
  try {
    const text = decodeText(readFileSync(path), 'it').trim();
    // An empty token would switch the authentication off.
    if (text === '') throw new Error('it is empty');
    return text;
  } catch (error) {
    throw new Error(
      `${name}_FILE is ${quoted(path)}, which cannot be used: ${messageOf(error)}. Give a file with the value.`,
    );
  }
}

/** The values, and a sentence for each that is wrong. An empty value counts as not set. */
export function readVariables<Variables extends Record<string, Variable>>(
  variables: Variables,
  environment: Environment,
): { values: ValuesOf<Variables>; problems: string[] } {
  const problems: string[] = [];
  const entries = Object.entries<Variable>(variables).map(([name, variable]) => {
    const path = hasFileForm(variables, name) && environment[`${PREFIX}${name}_FILE`]?.trim();
    let text: string | undefined;
    try {
      text = path ? textInFile(PREFIX + name, path, environment) : environment[PREFIX + name]?.trim();
    } catch (error) {
      problems.push(messageOf(error));
    }
    if (!text) return [name, variable.default];
    const value = variable.type.parse(text);
    if (value === undefined) {
      problems.push(`${PREFIX}${name} is ${shown(text, variable)}. Set it to ${variable.type.expected}.`);
    }
    return [name, value];
  });
  return { values: Object.fromEntries(entries), problems };
}
