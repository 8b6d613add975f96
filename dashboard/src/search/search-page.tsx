import { useQuery } from '@tanstack/react-query';
import { useEffect } from 'react';
import { usePostrider } from '../api/connection.js';
import { LOG_MILLIS, useEntryPage } from '../api/queries.js';
import { KINDS, type Kind } from '../catalog/kinds.js';
import { DeliveryTable } from '../deliveries/delivery-table.js';
import { EventTable } from '../events/event-table.js';
import { Card, Empty, Loaded, Page } from '../parts/page.js';
import { type Column, Table } from '../parts/table.js';
import { goTo, links, useFilters } from '../shell/location.js';
import { capitalized, counted } from '../text/wording.js';
import { type Found, find } from './find.js';

interface Match {
  readonly href: string;
  readonly code: string;
  readonly name: string;
  readonly noun: string;
}

const MATCH_COLUMNS: Column<Match>[] = [
  { title: 'Code', look: 'lead', cell: ({ href, code }) => <a href={href}>{code}</a> },
  { title: 'Kind', cell: ({ noun }) => capitalized(noun) },
  { title: 'Name', cell: ({ name }) => name },
];

/** Of each kind. A link leads to the rest. */
const MOST_MATCHES = 20;

function useCatalogMatches(text: string): { kind: Kind; matches: Match[]; total: number; isLoading: boolean }[] {
  const filter = { search: text.trim(), limit: MOST_MATCHES };
  const queries = {
    eventTypes: useEntryPage('eventTypes', filter),
    publications: useEntryPage('publications', filter),
    subscriptions: useEntryPage('subscriptions', filter),
  };
  return KINDS.map((kind) => {
    const { data, isPending, isPlaceholderData } = queries[kind.key];
    const { items = [], total = 0 } = (!isPlaceholderData && data) || {};
    const matches = items.map(({ code, name }) => ({ href: kind.pageOf(code), code, name, noun: kind.noun }));
    return { kind, matches, total, isLoading: isPending || isPlaceholderData };
  });
}

function Results({ text, found: { events, deliveries, href } }: { text: string; found: Found }) {
  const catalog = useCatalogMatches(text);
  const entries = catalog.flatMap(({ matches }) => matches);
  const showAll = catalog
    .filter(({ matches, total }) => total > matches.length)
    .map(({ kind, total }) => (
      <a key={kind.key} href={links.entries(kind.path, { text })}>
        Show all {counted(total, kind.noun)}
      </a>
    ));
  useEffect(() => {
    if (href) goTo(href, { replace: true });
  }, [href]);

  if (href) return null;
  if (events.items.length === 0 && entries.length === 0) {
    if (catalog.some(({ isLoading }) => isLoading)) return null;
    return (
      <div className="card">
        <Empty title="Nothing has this id">
          Give a whole business id, event id, workflow id or replay id, or a part of a code or name.
        </Empty>
      </div>
    );
  }
  const filter = { businessId: text };
  return (
    <>
      {events.items.length > 0 && (
        <Card title="Events" actions={events.nextCursor && <a href={links.events(filter)}>Show all</a>}>
          <EventTable events={events.items} />
        </Card>
      )}
      {deliveries.items.length > 0 && (
        <Card title="Deliveries" actions={<a href={links.deliveries(filter)}>Show in Deliveries</a>}>
          <DeliveryTable deliveries={deliveries.items} />
        </Card>
      )}
      {entries.length > 0 && (
        <Card title="Catalog" actions={showAll}>
          <Table label="Catalog" columns={MATCH_COLUMNS} rows={entries} keyOf={(row) => row.href} />
        </Card>
      )}
    </>
  );
}

export function SearchPage() {
  const postrider = usePostrider();
  const { text = '' } = useFilters();
  const query = useQuery({
    queryKey: ['search', text],
    queryFn: () => find(postrider, text),
    enabled: text !== '',
    refetchInterval: ({ state }) => Boolean(state.data?.events.items.length) && LOG_MILLIS,
  });
  return (
    <Page title="Search" summary={text ? `Results for “${text}”` : 'Type an id into the search box.'}>
      {text && <Loaded query={query}>{(found) => <Results text={text} found={found} />}</Loaded>}
    </Page>
  );
}
