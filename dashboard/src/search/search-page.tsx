import { useQuery } from '@tanstack/react-query';
import { useEffect } from 'react';
import { usePostrider } from '../api/connection.js';
import { LOG_MILLIS } from '../api/queries.js';
import { DeliveryTable } from '../deliveries/delivery-table.js';
import { EventTable } from '../events/event-table.js';
import { Card, Empty, Loaded, Page } from '../parts/page.js';
import { type Column, Lines, Table } from '../parts/table.js';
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
  {
    title: 'Code',
    look: 'lead',
    cell: ({ href, code }) => (
      <Lines>
        <a href={href}>{code}</a>
      </Lines>
    ),
  },
  { title: 'Kind', cell: ({ noun }) => capitalized(noun) },
  { title: 'Name', cell: ({ name }) => <Lines>{name}</Lines> },
];

function Results({ text, found: { events, deliveries, catalog, href } }: { text: string; found: Found }) {
  const entries = catalog.flatMap(({ kind, items }) =>
    items.map(({ code, name }) => ({ href: kind.pageOf(code), code, name, noun: kind.noun })),
  );
  const showAll = catalog
    .filter(({ items, total }) => total > items.length)
    .map(({ kind, total }) => (
      <a key={kind.key} href={kind.listOf({ text })}>
        Show all {counted(total, kind.noun)}
      </a>
    ));
  useEffect(() => {
    if (href) goTo(href, { replace: true });
  }, [href]);

  if (href) return null;
  if (events.items.length === 0 && entries.length === 0) {
    return (
      <div className="card">
        <Empty title="Nothing has this id">
          Give a whole business id, workflow id, batch id or replay id, an event id or its last 8 to 12 characters, or a
          part of a code or name.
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
  const { text: typed = '' } = useFilters();
  const text = typed.trim() && typed;
  const query = useQuery({
    queryKey: ['search', text],
    queryFn: () => find(postrider, text),
    enabled: text !== '',
    // What is not found may be on its way, and what an earlier visit found may be gone.
    refetchInterval: LOG_MILLIS,
    gcTime: 0,
  });
  return (
    <Page title="Search" summary={text ? `Results for “${text}”` : 'Type an id into the search box.'}>
      {text && <Loaded query={query}>{(found) => <Results text={text} found={found} />}</Loaded>}
    </Page>
  );
}
