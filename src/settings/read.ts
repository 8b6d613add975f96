import { readFileSync } from 'node:fs';
import { parse } from 'dotenv';
import { messageOf, StartError } from '../domain/errors.js';
import { quoted } from '../domain/text.js';
import { decodeText } from '../platform/decode-text.js';
import { type Settings, VARIABLES, type Variable } from './variables.js';

const PREFIX = 'POSTRIDER_';
const OAUTH2 = ['OAUTH2_TOKEN_ENDPOINT', 'OAUTH2_CLIENT_ID', 'OAUTH2_CLIENT_SECRET'] as const;

type Environment = Record<string, string | undefined>;

/** Adds a `.env` file's variables to the environment. Those that are already set win. */
export function loadEnvFile(file: string, environment: Environment): void {
  let text: string;
  try {
    text = decodeText(readFileSync(file), 'it');
  } catch (error) {
    // A folder of that name is usually a Python environment.
    if (['ENOENT', 'EISDIR'].includes((error as NodeJS.ErrnoException).code ?? '')) return;
    throw new StartError(`Cannot read ${file}: ${messageOf(error)}`);
  }
  for (const [name, value] of Object.entries(parse(text))) environment[name] ??= value;
}

function shown(text: string, { secret }: Variable): string {
  if (secret) return 'not valid (a secret is not shown)';
  return quoted(
    text.replace(/^(\w+:\/+)?([^:/]*):.*@/s, '$1$2:*****@').replace(/(password\s*=\s*)[^&\s]*/gi, '$1*****'),
  );
}

/** Stops the start with every setting that is wrong, not just the first. An empty value counts as not set. */
export function readSettings(environment: Environment): Settings {
  const problems: string[] = [];
  const entries = Object.entries<Variable>(VARIABLES).map(([name, variable]) => {
    const text = environment[PREFIX + name]?.trim();
    if (!text) return [name, variable.default];
    const value = variable.type.parse(text);
    if (value === undefined) {
      problems.push(`${PREFIX}${name} is ${shown(text, variable)}. Set it to ${variable.type.expected}.`);
    }
    return [name, value];
  });
  const settings: Settings = Object.fromEntries(entries);

  const missing = OAUTH2.filter((name) => !environment[PREFIX + name]?.trim());
  if (missing.length > 0 && missing.length < OAUTH2.length) {
    const names = missing.map((name) => PREFIX + name).join(' and ');
    problems.push(`The broker-wide OAuth2 client lacks ${names}. Set all three of ${PREFIX}OAUTH2_*, or none.`);
  }
  if (problems.length > 0) throw new StartError(problems.join('\n'));
  return settings;
}

/** Names that look like settings and are none, most likely misspelt. Kubernetes adds some for a service so named. */
export function unknownSettings(environment: Environment): string[] {
  return Object.keys(environment).filter(
    (name) => name.startsWith(PREFIX) && !(name.slice(PREFIX.length) in VARIABLES) && !/_SERVICE_|_PORT_\d/.test(name),
  );
}
