import { MASK, viewOf } from '../catalog/secrets.js';
import { type Entry, isKind, SECRET_FIELDS } from '../domain/catalog.js';
import type { Editable } from './edits.js';

// The API shows these fields, but the audit log is kept for good, and a token may stand in any of them.
const URL_FIELDS = ['webhookUrl', 'authTokenEndpoint'] as const;
const HIDDEN_FIELDS: readonly string[] = [...SECRET_FIELDS, ...URL_FIELDS, 'authTokenParameters'];

function maskedUrl(url: string): string {
  return URL.canParse(url) ? `${new URL(url).origin}/${MASK}` : MASK;
}

export const ENTRY: Editable<Entry> = {
  versionOf: ({ id, revision }) => [id, revision],

  shownFields(entry) {
    const view = viewOf(entry);
    const urls = URL_FIELDS.flatMap((field) => (view[field] ? [[field, maskedUrl(view[field])]] : []));
    const parameters = Object.keys(view.authTokenParameters ?? {}).map((name) => [name, MASK]);
    return {
      ...view,
      ...Object.fromEntries(urls),
      ...(parameters.length > 0 && { authTokenParameters: Object.fromEntries(parameters) }),
    };
  },

  hiddenFields(entry) {
    if (isKind(entry, 'publication')) return { source: entry.fields.sourceSecret };
    return Object.fromEntries(Object.entries(entry.fields).filter(([field]) => HIDDEN_FIELDS.includes(field)));
  },
};
