import { readFileSync } from 'node:fs';
import { parse } from 'dotenv';
import { messageOf, StartError } from '../../domain/errors.js';
import { decodeText } from '../../platform/decode-text.js';
import type { Environment } from './variable.js';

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
