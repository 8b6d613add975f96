import { quoted } from '../domain/text.js';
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
}

type ValueOf<V> = V extends Variable<infer T> ? (V extends { default: unknown } ? T : T | undefined) : never;

export type ValuesOf<Variables> = { readonly [Name in keyof Variables]: ValueOf<Variables[Name]> };

function shown(text: string, { secret }: Variable): string {
  if (secret) return 'not valid (a secret is not shown)';
  return quoted(
    text.replace(/^(\w+:\/+)?([^:/]*):.*@/s, '$1$2:*****@').replace(/(password\s*=\s*)[^&\s]*/gi, '$1*****'),
  );
}

/** The values, and a sentence for each that is wrong. An empty value counts as not set. */
export function readVariables<Variables extends Record<string, Variable>>(
  variables: Variables,
  environment: Environment,
): { values: ValuesOf<Variables>; problems: string[] } {
  const problems: string[] = [];
  const entries = Object.entries<Variable>(variables).map(([name, variable]) => {
    const text = environment[PREFIX + name]?.trim();
    if (!text) return [name, variable.default];
    const value = variable.type.parse(text);
    if (value === undefined) {
      problems.push(`${PREFIX}${name} is ${shown(text, variable)}. Set it to ${variable.type.expected}.`);
    }
    return [name, value];
  });
  return { values: Object.fromEntries(entries), problems };
}
