import type { FormValues } from '../parts/draft.js';
import { MASK } from '../text/wording.js';
import type { Entry, FormField, FormSection, FormState } from './form-field.js';
import { asLines, fromLines, refuseBrokenMasks } from './named-lines.js';

const SOURCE = 'source.';

export const hasLines = ({ type }: FormField): boolean => type === 'headers' || type === 'parameters';

/** The codes in a text, whether lines, commas or spaces part them. */
export const codesIn = (text: string): string[] => [...new Set(text.split(/[\s,]+/).filter(Boolean))];

export function valuesOf(fields: readonly FormField[], entry: Partial<Entry>): FormValues {
  const ofSource = Object.entries(entry.source ?? {}).map(([name, value]) => [SOURCE + name, value]);
  const flat: Record<string, unknown> = {
    ...entry,
    ...Object.fromEntries(ofSource),
    takes: entry.eventTypeCodes && 'list',
  };
  const shown = (field: FormField): string | boolean => {
    const value = flat[field.name] ?? field.byDefault;
    if (field.type === 'flag') return value === true;
    if (Array.isArray(value)) return value.join('\n');
    return hasLines(field) ? asLines(value as Entry['webhookHeaders']) : String(value ?? '');
  };
  return Object.fromEntries(fields.map((field) => [field.name, shown(field)]));
}

export function hasStoredSecret({ name, isSecretOf = name }: FormField, { values, stored }: FormState): boolean {
  return stored?.[name] === MASK && (isSecretOf === name || values[isSecretOf] === stored[isSecretOf]);
}

/** The form without the values that another field has ruled out. It is what is shown, and what is sent. */
export function consistent(fields: readonly FormField[], form: FormState): FormState {
  const ruledOut = fields.filter((field) => {
    const value = String(form.values[field.name]);
    return field.secret ? value === MASK && !hasStoredSecret(field, form) : field.refuses?.[value]?.(form);
  });
  return { ...form, values: { ...form.values, ...valuesOf(ruledOut, {}) } };
}

export function shownSections(sections: readonly FormSection[], form: FormState): FormSection[] {
  const isShown = ({ when }: FormSection | FormField): boolean => when?.(form) ?? true;
  return sections.filter(isShown).map((section) => ({ ...section, fields: section.fields.filter(isShown) }));
}

/** Seconds go as text: the API takes that. */
function sentValue(field: FormField, { values, stored }: FormState): unknown {
  const { name, type } = field;
  const value = values[name];
  if (typeof value !== 'string') return value;
  if (value.trim() === '') return null;
  if (type === 'codes') return codesIn(value);
  if (type === 'headers') refuseBrokenMasks(name, value, String(stored?.[name] ?? ''));
  if (hasLines(field)) return fromLines(name, value);
  // What is no number goes as it was typed, for the API to refuse.
  if (type === 'number' && Number.isFinite(Number(value))) return Number(value);
  return field.secret && type !== 'pem' ? value : value.trim();
}

function refuseEmpty(fields: readonly FormField[], form: FormState): void {
  for (const { name, ifEmpty } of fields) {
    const advice = String(form.values[name]).trim() === '' && ifEmpty?.(form);
    if (advice) throw new Error(`${name} is missing. ${advice}`);
  }
}

/** For a new entry all that is filled in, and otherwise what differs from the stored one. Empty if nothing does. */
export function requestOf(sections: readonly FormSection[], form: FormState): Record<string, unknown> {
  const { values, stored } = form;
  const fieldsShownIn = (state: FormState) => shownSections(sections, state).flatMap(({ fields }) => fields);
  const shown = fieldsShownIn(form);
  refuseEmpty(shown, form);
  const changed = shown.filter(({ name }) => name !== 'takes' && values[name] !== (stored?.[name] ?? ''));
  if (changed.length === 0) return {};

  const isOfSource = ({ name }: FormField): boolean => name.startsWith(SOURCE);
  const sent = (fields: readonly FormField[]) => fields.map((field) => [field.name, sentValue(field, form)] as const);
  // What a changed choice has hidden, such as the fields of the former method, must not stay in force unseen.
  const hidden = stored ? fieldsShownIn({ ...form, values: stored }).filter((field) => !shown.includes(field)) : [];
  // Left to itself, the API would guess the method from the credentials.
  const method = shown.filter(({ name }) => name === 'authMethod');
  const request = Object.fromEntries([
    ...hidden.filter((field) => !isOfSource(field)).map(({ name }) => [name, null]),
    ...sent([...changed, ...method].filter((field) => !isOfSource(field))),
  ]);
  if (!changed.some(isOfSource)) return request;
  // A source is replaced whole.
  const source = Object.fromEntries(
    sent(shown.filter(isOfSource)).map(([name, value]) => [name.slice(SOURCE.length), value]),
  );
  return { ...request, source: source.type ? source : null };
}
