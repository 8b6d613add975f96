import type { Entry, FormField, FormSection, FormValues } from './forms.js';

const SOURCE = 'source.';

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
  const ofSource = Object.entries(entry.source ?? {}).map(([name, value]) => [SOURCE + name, value]);
  const flat: Record<string, unknown> = { ...entry, ...Object.fromEntries(ofSource) };
  const shown = ({ name, type, byDefault }: FormField): string | boolean => {
    if (type === 'flag') return (flat[name] ?? byDefault) === true;
    return type === 'headers' ? headerLines(entry.webhookHeaders) : String(flat[name] ?? byDefault ?? '');
  };
  return Object.fromEntries(fields.map((field) => [field.name, shown(field)]));
}

export function shownSections(sections: readonly FormSection[], values: FormValues): FormSection[] {
  const isShown = ({ when }: FormSection | FormField): boolean => when?.(values) ?? true;
  return sections.filter(isShown).map((section) => ({ ...section, fields: section.fields.filter(isShown) }));
}

/** Only what differs from `before`, so that saving undoes nobody else's change. Seconds go as text: the API takes that. */
export function changesOf(fields: readonly FormField[], before: FormValues, after: FormValues): object {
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
  const isOfSource = ({ name }: FormField): boolean => name.startsWith(SOURCE);
  const changes = Object.fromEntries(
    changed.flatMap((field) => (isOfSource(field) ? [] : [[field.name, sent(field)]])),
  );
  if (!changed.some(isOfSource)) return changes;
  // A source is replaced whole.
  const source = Object.fromEntries(
    fields.filter(isOfSource).map((field) => [field.name.slice(SOURCE.length), sent(field)]),
  );
  return { ...changes, source: source.type ? source : null };
}

/** The API begins a refusal with the name of the field at fault. */
export function fieldAtFault(fields: readonly FormField[], error: Error | null): FormField | undefined {
  const firstWord = /^\w+(\.\w+)?/.exec(error?.message ?? '')?.[0];
  return fields.find(({ name }) => name === firstWord);
}
