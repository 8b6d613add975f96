import { type Lifetime, runUntilStopped } from '../app/lifetime.js';
import { readSettings, unknownSettings } from '../app/settings/read.js';
import type { Settings } from '../app/settings/variables.js';
import { createLogger, isJson } from '../platform/logger.js';
import { logStrayOutput } from '../platform/stray-output.js';

/** What `start` and `serve` share: checked settings, a log, and a life that ends in order. */
export function runProcess(start: (settings: Settings, lifetime: Lifetime) => Promise<void>): Promise<void> {
  const settings = readSettings(process.env);
  const logSettings = { level: settings.LOG_LEVEL, format: settings.LOG_FORMAT };
  const logger = createLogger(logSettings);
  const restoreOutput = isJson(logSettings) ? logStrayOutput(logger) : undefined;
  for (const name of unknownSettings(process.env)) logger.warn(`${name} is no setting of this release, and is ignored`);
  // The error that ends the process goes to stderr, whatever the log's level.
  return runUntilStopped(logger, (lifetime) => start(settings, lifetime)).finally(restoreOutput);
}
