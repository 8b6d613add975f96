import { useQuery } from '@tanstack/react-query';
import { useEffect } from 'react';
import { usePostrider } from '../api/connection.js';
import { LOG_MILLIS, useCatalog } from '../api/queries.js';
import { KINDS } from '../catalog/kinds.js';
import { DeliveryTable } from '../deliveries/delivery-table.js';
import { EventTable } from '../events/event-table.js';
import { useTextMatch } from '../parts/filters.js';
import { Card, Empty, Loaded, Page } from '../parts/page.js';
import { Paged } from '../parts/paging.js';
import { type Column, Table } from '../parts/table.js';
import { goTo, links, useFilters } from '../shell/location.js';
import { capitalized } from '../text/wording.js';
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

function useCatalogMatches(): Match[] {
  const catalog = useCatalog().data;
  const matches = useTextMatch();
  return KINDS.flatMap(({ key, noun, pageOf }) =>
    (catalog?.[key] ?? [])
      .filter(({ code, name }) => matches(code, name))
      .map(({ code, name }) => ({ href: pageOf(code), code, name, noun })),
  );
}

function Results({ text, found: { events, deliveries, href } }: { text: string; found: Found }) {
  const entries = useCatalogMatches();
  useEffect(() => {
    if (href) goTo(href, { replace: true });
  }, [href]);

  if (href) return null;
  if (events.items.length === 0 && entries.length === 0) {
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
        <Card title="Catalog">
          <Paged rows={entries}>
            {(rows) => <Table label="Catalog" columns={MATCH_COLUMNS} rows={rows} keyOf={(row) => row.href} />}
          </Paged>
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
