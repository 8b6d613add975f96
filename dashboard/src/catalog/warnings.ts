import { inPageWords } from '../text/api-messages.js';
import type { Entry } from './form-field.js';
import { SUBSCRIPTION_SECTIONS } from './subscription-form.js';

const FIELDS = SUBSCRIPTION_SECTIONS.flatMap(({ fields }) =>
  fields.map(({ name, label }) => ({ name, label, choices: new Map<string, string>() })),
);

/** A subscription's warnings, with the form's labels in place of the API's names. Other entries have none. */
export const warningsOf = (entry: Entry | undefined): string[] =>
  entry?.warnings?.map((warning) => inPageWords(warning, FIELDS).text) ?? [];
