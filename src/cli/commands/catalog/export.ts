import { resolve } from 'node:path';
import type { Postrider } from '../../../client/index.js';
import { badInput } from '../failure.js';
import { isThrowaway } from '../listen/throwaway.js';
import type { Session } from '../session.js';
import { writeLines } from '../terminal/files.js';
import { note, print } from '../terminal/output.js';
import { counted } from '../terminal/words.js';
import { type ExportedSecret, fileOf } from './file-text.js';
import { fetchSchemas } from './schemas.js';
import { fetchCatalog } from './stored.js';

export interface ExportOptions {
  readonly output?: string;
  readonly secrets?: string;
}

/** The file must be new: an old one may hold secrets that were filled in by hand, or be open to others. */
async function writeSecrets(client: Postrider, file: string, secrets: readonly ExportedSecret[]): Promise<void> {
  const signing: string[] = [];
  const unreadable: string[] = [];
  for (const { code, field, variable } of secrets) {
    if (field === 'signingSecret') signing.push(`${variable}=${await client.subscriptions.signingSecret(code)}`);
    else unreadable.push(variable);
  }
  const lines = ['# For "postrider apply --secrets". Keep this file out of version control.', ...signing];
  if (unreadable.length > 0) {
    lines.push('', '# The API never shows these. Fill them in, in single quotes.');
    lines.push(...unreadable.map((variable) => `${variable}=`));
  }
  await writeLines(file, lines, { flag: 'wx', mode: 0o600 });
  note(`Wrote ${counted(signing.length, 'signing secret')} to ${file}.`);
  if (unreadable.length > 0) note(`The API never shows these, so fill them in there: ${unreadable.join(', ')}.`);
}

export async function exportCatalog({ client, json }: Session, options: ExportOptions): Promise<void> {
  const output = options.output === '-' ? undefined : options.output;
  if (output && options.secrets && resolve(output) === resolve(options.secrets)) {
    throw badInput('--output and --secrets must be two files.');
  }
  const catalog = await fetchCatalog(client);
  const lasting = [...catalog.subscription].filter(([code, { name }]) => !isThrowaway({ code, name: String(name) }));
  const format = json || /\.json$/i.test(output ?? '') ? 'json' : 'yaml';
  const { lines, secrets } = fileOf(
    { ...catalog, subscription: new Map(lasting) },
    await fetchSchemas(client, catalog),
    format,
  );

  if (options.secrets) await writeSecrets(client, options.secrets, secrets);
  else if (secrets.length > 0) note('Secrets are left out. To carry the signing secrets over, add --secrets FILE.');
  if (output) await writeLines(output, lines);
  else for (const line of lines) print(line);
}
