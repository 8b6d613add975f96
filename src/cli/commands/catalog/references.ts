import { createHash } from 'node:crypto';
import type { Environment } from '../../../app/settings/variable.js';

// In a value of a catalog file, ${NAME} stands for that variable of the environment, and $${ for ${ itself.

const REFERENCE = /\$\$\{|\$\{([A-Za-z_]\w*)\}/g;

export const referenceTo = (name: string): string => `\${${name}}`;

/** Text that `resolve` gives back as it is. */
export const escaped = (text: string): string => text.replaceAll('${', () => '$${');

export interface Resolved {
  readonly text: string;
  readonly names: readonly string[];
  /** Those of `names` that are not set, or empty. */
  readonly unset: readonly string[];
}

export function resolve(written: string, environment: Environment): Resolved {
  const names: string[] = [];
  const textOf = (name: string): string => (Object.hasOwn(environment, name) && environment[name]) || '';
  const text = written.replace(REFERENCE, (_, name?: string) => {
    if (name === undefined) return '${';
    names.push(name);
    return textOf(name);
  });
  return { text, names, unset: names.filter((name) => textOf(name) === '') };
}

/** An entry's code, and the field or header that holds one of its secrets. */
export type SecretPlace = readonly [code: string, part: string];

function plainName(place: SecretPlace): string {
  return place.join('_').replace(/\W/g, '_').replace(/^\d/, '_$&').toUpperCase();
}

/**
 * Names a variable for each secret: BILLING_SIGNING_SECRET. Codes such as "a-b" and "a.b" would share one, so each
 * then gets a suffix of its own. A counter could give one subscription the other's secret after a later export.
 */
export function variableNamer(places: readonly SecretPlace[]): (place: SecretPlace) => string {
  const counts = new Map<string, number>();
  for (const name of places.map(plainName)) counts.set(name, (counts.get(name) ?? 0) + 1);
  return (place) => {
    const name = plainName(place);
    if (counts.get(name) === 1) return name;
    return `${name}_${createHash('sha256').update(place.join(' ')).digest('hex').slice(0, 6).toUpperCase()}`;
  };
}
