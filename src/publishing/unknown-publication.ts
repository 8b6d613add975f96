import type { Catalog } from '../catalog/cache.js';
import type { Publication } from '../domain/catalog.js';
import type { Namespace } from '../domain/namespace.js';
import { isNoticeType } from '../domain/notice.js';
import { quoted } from '../domain/text.js';

const MOST_NAMED = 10;

function listOf(publications: readonly Publication[]): string {
  const names = publications
    .slice(0, MOST_NAMED)
    .map(({ code, fields }) => quoted(code) + (fields.active ? '' : ' (inactive)'));
  const rest = publications.length - names.length;
  return names.join(', ') + (rest > 0 ? ` and ${rest} more` : '');
}

/** What is wrong with a code that names no publication, and what may have been meant. It follows the code in a sentence. */
export function unknownPublication(catalog: Catalog, at: Namespace, code: string): string {
  const publications = catalog.all('publication', at);
  const eventType = catalog.byCode(at, 'eventType', code);
  if (eventType && !isNoticeType(code)) {
    const own = publications.filter(({ eventTypeId }) => eventTypeId === eventType.id);
    return own.length > 0
      ? `is an event type. Give one of its publications: ${listOf(own)}`
      : 'is an event type, which has no publication yet. Create one at /catalog/publications';
  }
  const folded = code.trim().toLowerCase();
  const alike = publications.filter((publication) => publication.code.toLowerCase() === folded);
  return alike.length > 0
    ? `is unknown. Write it exactly as the catalog does: ${listOf(alike)}`
    : 'is unknown. Create it at /catalog/publications';
}
