import { createHash } from 'node:crypto';
import { parse } from 'dotenv';
import type { Environment } from '../../../app/settings/variable.js';
import type { Postrider } from '../../../client/index.js';
import { failureOf } from '../failure.js';
import { openSource, textOf } from '../input/lines.js';
import { interruption } from '../interruption.js';
import type { Session } from '../session.js';
import { note, print, printJson } from '../terminal/output.js';
import { noteWarnings } from '../terminal/warnings.js';
import { counted } from '../terminal/words.js';
import { conflictsOf } from './conflicts.js';
import { refuseCustomers } from './customer-rules.js';
import { refusalOf } from './document.js';
import { type FileEntry, readEntries } from './entries.js';
import { MASK, type Value } from './fields.js';
import { isWritten, planSteps, type Step } from './plan.js';
import { rehearse } from './rehearsal.js';
import { fetchCatalogFor } from './stored.js';
import { titleOf, writeAll } from './writes.js';

/** Room for tens of thousands of subscriptions. */
const LARGEST_FILE_BYTES = 20_000_000;
const MOST_NAMED = 20;

export interface ApplyOptions {
  readonly dryRun?: boolean;
  readonly secrets?: string;
  readonly customers?: boolean;
}

async function environmentWith(file: string | undefined): Promise<Environment> {
  const fromFile = file === undefined ? {} : parse(await textOf(openSource(file), LARGEST_FILE_BYTES));
  return { ...fromFile, ...Object.fromEntries(Object.entries(process.env).filter(([, value]) => value)) };
}

/** Steps that the API will take, as far as can be known without taking them. */
async function checkedSteps(client: Postrider, name: string, entries: readonly FileEntry[]): Promise<Step[]> {
  const catalog = await fetchCatalogFor(client, entries);
  const steps = await planSteps(client, entries, catalog);
  const problems = conflictsOf(steps, catalog);
  for (const step of problems.length === 0 ? steps.filter(isWritten) : []) {
    const problem = await rehearse(client, step);
    if (problem) problems.push(problem);
  }
  if (problems.length > 0) throw refusalOf(name, problems);
  return steps;
}

function shown(value: Value): string {
  if (value === null) return '(not set)';
  if (typeof value === 'string' && value.includes('-----BEGIN CERTIFICATE-----')) {
    return `(PEM, with the SHA-256 ${createHash('sha256').update(value).digest('hex').slice(0, 12)}…)`;
  }
  return value === MASK ? MASK : JSON.stringify(value);
}

function printStep(step: Step): void {
  print(step.stored ? '~' : '+', titleOf(step));
  for (const { field, from, to } of step.differences) {
    print('   ', `${field}: ${step.stored ? `${shown(from)} -> ` : ''}${shown(to)}`);
  }
}

/** A file with customers may have thousands of secrets. */
function firstOf(names: readonly string[]): string {
  const more = names.length - MOST_NAMED;
  return names.slice(0, MOST_NAMED).join(', ') + (more > 0 ? ` and ${more.toLocaleString('en')} more` : '');
}

function report(steps: readonly Step[], json: boolean, dryRun: boolean): void {
  const changes = steps.filter(({ stored, differences }) => !stored || differences.length > 0);
  const created = changes.filter(({ stored }) => !stored).length;
  const [changed, unchanged] = [changes.length - created, steps.length - changes.length];
  const uncompared = steps.filter((step) => step.uncompared.length > 0).map(({ entry }) => entry.code);
  if (json) {
    const listed = changes.map(({ entry: { kind, code }, stored, differences }) => {
      return { action: stored ? 'change' : 'create', kind, code, differences };
    });
    printJson({ dryRun, changes: listed, unchanged, uncomparedSecrets: uncompared });
  } else {
    for (const step of changes) printStep(step);
    if (changes.length === 0) print(`No changes: the catalog has the ${counted(unchanged, 'entry', 'entries')}.`);
    else if (dryRun)
      print(`Would create ${created} and change ${changed}; ${unchanged} unchanged. Nothing was written.`);
    else print(`Created ${created} and changed ${changed}; ${unchanged} unchanged.`);
  }

  const unset = steps.flatMap(({ entry }) => entry.unsetSecrets.map(({ variable }) => variable));
  if (unset.length > 0) note(`Not set, so the stored secrets stay: ${firstOf([...new Set(unset)])}.`);
  if (uncompared.length > 0) {
    const done = dryRun ? 'would be' : 'were';
    note(`Stored credentials cannot be read to compare them, so they ${done} sent again: ${firstOf(uncompared)}.`);
  }
}

export async function apply({ client, json }: Session, options: ApplyOptions, file: string) {
  const { dryRun = false, secrets, customers } = options;
  const source = openSource(file);
  let steps: Step[];
  try {
    const entries = readEntries(source.name, await textOf(source, LARGEST_FILE_BYTES), await environmentWith(secrets));
    if (!customers) refuseCustomers(source.name, entries);
    steps = await checkedSteps(client, source.name, entries);
  } catch (error) {
    throw failureOf(error).followedBy('Nothing was changed.');
  }
  const written = dryRun ? [] : await writeAll(client, source.name, steps.filter(isWritten), interruption());
  report(steps, json, dryRun);
  for (const entry of written) noteWarnings(entry);
}
