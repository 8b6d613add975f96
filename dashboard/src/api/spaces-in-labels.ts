import type { EventFilter, Page } from '../../../src/client/index.js';
import { isLabel } from '../../../src/domain/text.js';

type Labels = Pick<EventFilter, 'businessId' | 'channel'>;

function spellingsOf(text: Labels['businessId']): Labels['businessId'][] {
  if (typeof text !== 'string') return [text];
  const trimmed = text.trim();
  const others = trimmed ? [trimmed, `${trimmed} `, ` ${trimmed}`].filter(isLabel) : [];
  return [...new Set([text, ...others])];
}

/**
 * The log matches a business id or channel whole, and nobody can see a space at its end: neither one that was
 * published with it, nor one that came along with a paste. So this gives the first spelling that finds something.
 */
export async function pageDespiteSpaces<Filter extends Labels, Item>(
  read: (filter: Filter) => Promise<Page<Item>>,
  filter: Filter,
): Promise<Page<Item>> {
  for (const businessId of spellingsOf(filter.businessId)) {
    for (const channel of spellingsOf(filter.channel)) {
      const page = await read({ ...filter, businessId, channel });
      if (page.items.length > 0) return page;
    }
  }
  return { items: [], nextCursor: null };
}
