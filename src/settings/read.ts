import { StartError } from '../domain/errors.js';
import { type Environment, PREFIX, readVariables } from './variable.js';
import { type Settings, VARIABLES } from './variables.js';

const OAUTH2 = ['OAUTH2_TOKEN_ENDPOINT', 'OAUTH2_CLIENT_ID', 'OAUTH2_CLIENT_SECRET'] as const;

/** Stops the start with every setting that is wrong, not just the first. */
export function readSettings(environment: Environment): Settings {
  const { values: settings, problems } = readVariables(VARIABLES, environment);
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
