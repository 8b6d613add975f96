import type { Input, Subscription } from '../../../src/client/index.js';
import type { Entry, FormField } from './kinds.js';

/** What the controls hold, by the name of the field. */
export type FormValues = Readonly<Record<string, string | boolean>>;

/** The values read back masked, so a ";" in the text form is always between two headers. */
function headerLines(headers: Entry['webhookHeaders']): string {
  if (typeof headers === 'string') return headers.replaceAll(':', ': ').replaceAll('; ', '\n');
  return Object.entries(headers ?? {})
    .map(([name, value]) => `${name}: ${value}`)
    .join('\n');
}

/** As an object, whose values may hold a ";". */
function headersIn(text: string): Record<string, string> {
  const headers = new Map<string, string>();
  for (const line of text.split('\n').filter((each) => each.trim())) {
    const [name = '', ...value] = line.split(':');
    if (value.length === 0) throw new Error('webhookHeaders has a line without a colon. Write "name: value".');
    if (headers.has(name)) throw new Error(`webhookHeaders: "${name}" is given twice; join its values with a comma`);
    headers.set(name, value.join(':'));
  }
  return Object.fromEntries(headers);
}

export function valuesOf(fields: readonly FormField[], entry: Partial<Entry>): FormValues {
  const shown = ({ name, type, byDefault }: FormField): string | boolean => {
    if (type === 'flag') return (entry[name] ?? byDefault) === true;
    return type === 'headers' ? headerLines(entry.webhookHeaders) : String(entry[name] ?? byDefault ?? '');
  };
  return Object.fromEntries(fields.map((field) => [field.name, shown(field)]));
}

/** Only what differs from `before`, so that saving undoes nobody else's change. Seconds go as text: the API takes that. */
export function changesOf(fields: readonly FormField[], before: FormValues, after: FormValues): Input<Subscription> {
  const sent = ({ name, type }: FormField): unknown => {
    const value = after[name];
    if (typeof value !== 'string') return value;
    if (value.trim() === '') return null;
    if (type === 'headers') return headersIn(value);
    // What is no number goes as it was typed, for the API to refuse.
    if (type === 'number' && Number.isFinite(Number(value))) return Number(value);
    return type === 'secret' ? value : value.trim();
  };
  const changed = fields.filter(({ name }) => after[name] !== before[name]);
  return Object.fromEntries(changed.map((field) => [field.name, sent(field)]));
}

/** The API begins a refusal with the name of the field at fault. */
export function fieldAtFault(fields: readonly FormField[], error: Error | null): FormField | undefined {
  const firstWord = /^\w+/.exec(error?.message ?? '')?.[0];
  return fields.find(({ name }) => name === firstWord);
}
