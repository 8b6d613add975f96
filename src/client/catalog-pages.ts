import type { Http } from './http.js';
import type * as api from './types.js';

const LARGEST_PAGE = 1_000;
const DEFAULT_PAGE = 50;

/** Only the cursor is taken from the link, since a proxy may serve the API under a path that the broker does not know. */
function nextCursorIn(link: string | null): string | null {
  const [, search] = /<[^>?]*\?([^>]*)>\s*;\s*rel="next"/.exec(link ?? '') ?? [];
  return new URLSearchParams(search).get('cursor');
}

/** A page of a list that comes as a plain array, as the catalog and the stats do. */
export async function readPage<Item>(
  http: Http,
  route: string,
  filter: api.Paging = {},
): Promise<api.CountedPage<Item>> {
  const { value, headers } = await http.call('GET', route, {
    query: { ...filter, limit: filter.limit ?? DEFAULT_PAGE },
  });
  const items = value as Item[];
  const total = Number(headers.get('x-total-count') ?? items.length);
  return { items, nextCursor: nextCursorIn(headers.get('link')), total };
}

export async function* readEach<Item>(http: Http, route: string, filter: api.Paging = {}): AsyncGenerator<Item, void> {
  let cursor = filter.cursor;
  do {
    const page = await readPage<Item>(http, route, { ...filter, limit: filter.limit ?? LARGEST_PAGE, cursor });
    yield* page.items;
    cursor = page.nextCursor ?? undefined;
  } while (cursor !== undefined);
}
