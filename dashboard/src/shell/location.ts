import { useSyncExternalStore } from 'react';
import { DEFAULT_NAMESPACE, namespacePath } from '../../../src/domain/namespace.js';

// The page and its filters live in the URL's hash, as in `#/deliveries?state=dead`, because `/deliveries` and `/events`
// are the API's. Wouter's own hook for hashes would move the filters out of it.

// A namespace other than the default comes first, as in `#/in/acme/prod/deliveries`.

export const DEFAULT_PATH = namespacePath(DEFAULT_NAMESPACE);
const PREFIX = /^#\/in\/([^/?]+\/[^/?]+)/;

const currentNamespace = (): string => PREFIX.exec(location.hash)?.[1] ?? DEFAULT_PATH;

/** The same page of another namespace. */
export function inNamespace(namespace: string, href: string): string {
  return `#${namespace === DEFAULT_PATH ? '' : `/in/${namespace}`}${href.replace(PREFIX, '#').slice(1)}`;
}

export type Filters = Readonly<Record<string, string | undefined>>;

function link(path: string, filters: Filters = {}): string {
  const query = new URLSearchParams();
  for (const [name, value] of Object.entries(filters)) if (value) query.set(name, value);
  return inNamespace(currentNamespace(), `#${path}${query.size > 0 ? `?${query}` : ''}`);
}

export const links = {
  subscriptions: (filters?: Filters) => link('/', filters),
  subscription: (code: string) => link(`/subscriptions/${code}`),
  deliveries: (filters?: Filters) => link('/deliveries', filters),
  delivery: (of: { subscriptionCode: string; eventId: string }) =>
    link(`/deliveries/${of.subscriptionCode}/${of.eventId}`),
  events: (filters?: Filters) => link('/events', filters),
  event: (id: string) => link(`/events/${id}`),
  customers: (filters?: Filters) => link('/customers', filters),
  customer: (code: string) => link(`/customers/${code}`),
  search: (text: string) => link('/search', { text }),
  flow: () => link('/catalog'),
  entries: (kind: string, filters?: Filters) => link(`/catalog/${kind}`, filters),
  entry: (kind: string, code: string) => link(`/catalog/${kind}/${code}`),
  newEntry: (kind: string, filters?: Filters) => link(`/catalog/new/${kind}`, filters),
  access: (filters?: Filters) => link('/admin/access', filters),
  audit: (filters?: Filters) => link('/admin/audit', filters),
  tenants: () => link('/admin/tenants'),
};

export function goTo(href: string, { replace = false } = {}): void {
  history[replace ? 'replaceState' : 'pushState'](null, '', href);
  // Setting `location.hash` would tell the page a moment later, and a text field would lose its caret meanwhile.
  dispatchEvent(new Event('hashchange'));
}

function subscribe(onChange: () => void): () => void {
  addEventListener('hashchange', onChange);
  return () => removeEventListener('hashchange', onChange);
}

const currentPath = (): string => location.hash.replace(PREFIX, '').replace(/^#|\?.*/g, '') || '/';
const currentQuery = (): string => location.hash.replace(/^[^?]*/, '');
const filtersIn = (query: string): Filters => Object.fromEntries(new URLSearchParams(query));

export const useNamespacePath = (): string => useSyncExternalStore(subscribe, currentNamespace);

export const usePath = (): string => useSyncExternalStore(subscribe, currentPath);

/** The form in which Wouter takes it. */
export const useRouterLocation = (): [string, (path: string) => void] => [usePath(), (path) => goTo(link(path))];

export const useFilters = (): Filters => filtersIn(useSyncExternalStore(subscribe, currentQuery));

/** Goes back to the first page of the list, unless the changes name another. */
export function changeFilters(changes: Filters, options?: { replace: boolean }): void {
  const { cursor: _cursor, page: _page, ...kept } = filtersIn(currentQuery());
  goTo(link(currentPath(), { ...kept, ...changes }), options);
}
