import { useEntryPage } from '../api/queries.js';
import { Badge } from '../parts/badge.js';
import { useSearchText } from '../parts/filters.js';
import { Empty, Loaded } from '../parts/page.js';
import { CatalogPaging, PAGE_SIZE } from '../parts/paging.js';
import { type Column, Lines, Table } from '../parts/table.js';
import { links, useFilters } from '../shell/location.js';
import { SENDERS, typesInBrief } from '../text/wording.js';
import { CatalogPage } from './catalog-page.js';
import type { Entry } from './form-field.js';
import type { Kind } from './kinds.js';

function columnsOf({ key, path }: Kind): Column<Entry>[] {
  const eventType: Column<Entry> = { title: 'Event type', cell: (entry) => <Lines>{typesInBrief(entry)}</Lines> };
  const code = (title: string, textOf: (entry: Entry) => string | null | undefined): Column<Entry> => ({
    title,
    look: 'wide',
    cell: (entry) =>
      textOf(entry) && (
        <Lines>
          <code>{textOf(entry)}</code>
        </Lines>
      ),
  });
  const source = code('Source', ({ source }) =>
    source?.type === 'pulsar' ? source.topic : source && SENDERS[source.verify],
  );
  const destination = code('Destination', ({ webhookUrl, topic, type }) => webhookUrl ?? topic ?? type);
  const stream: Column<Entry> = {
    title: 'Stream',
    cell: (entry) => (
      <Lines>
        {entry.stream === entry.code ? (
          entry.stream
        ) : (
          <a href={links.entries(path, { stream: entry.stream })}>{entry.stream}</a>
        )}
      </Lines>
    ),
  };
  const schema: Column<Entry> = {
    title: 'Schema',
    cell: ({ schemaVersion }) => schemaVersion && `Version ${schemaVersion}`,
  };
  return [
    {
      title: 'Code',
      look: 'lead',
      cell: ({ code }) => (
        <Lines>
          <a href={links.entry(path, code)}>{code}</a>
        </Lines>
      ),
    },
    { title: 'Name', cell: ({ name }) => <Lines>{name}</Lines> },
    ...{ eventTypes: [stream, schema], publications: [eventType, source], subscriptions: [eventType, destination] }[
      key
    ],
    {
      title: 'Status',
      cell: ({ active, paused }) => <Badge status={paused ? 'paused' : active ? 'active' : 'inactive'} />,
    },
  ];
}

export function EntriesPage({ kind }: { kind: Kind }) {
  const { eventTypeCode, stream, cursor } = useFilters();
  const search = useSearchText();
  const query = useEntryPage(kind.key, { search, eventTypeCode, stream, cursor, limit: PAGE_SIZE });
  const empty =
    search || eventTypeCode || stream || cursor ? (
      <Empty title={`No ${kind.noun} matches`} />
    ) : (
      <Empty title={`No ${kind.noun}s yet`}>{kind.about}</Empty>
    );
  return (
    <CatalogPage kind={kind}>
      <Loaded query={query}>
        {(page) => (
          <>
            {page.items.length === 0 && empty}
            {page.items.length > 0 && (
              <Table<Entry> label={kind.title} columns={columnsOf(kind)} rows={page.items} keyOf={({ code }) => code} />
            )}
            <CatalogPaging page={page} />
          </>
        )}
      </Loaded>
    </CatalogPage>
  );
}
