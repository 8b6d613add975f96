import { Badge } from '../parts/badge.js';
import { useTextMatch } from '../parts/filters.js';
import { Empty } from '../parts/page.js';
import { Paged } from '../parts/paging.js';
import { type Column, Lines, Table } from '../parts/table.js';
import { links } from '../shell/location.js';
import { CatalogPage } from './catalog-page.js';
import type { Entry } from './forms.js';
import type { Kind } from './kinds.js';

function columnsOf({ key, path }: Kind): Column<Entry>[] {
  const eventType: Column<Entry> = { title: 'Event type', cell: ({ eventTypeCode }) => <Lines>{eventTypeCode}</Lines> };
  const code = (title: string, textOf: (entry: Entry) => string | null | undefined): Column<Entry> => ({
    title,
    look: 'wide',
    cell: (entry) =>
      textOf(entry) && (
        <Lines>
          <code title={textOf(entry) ?? ''}>{textOf(entry)}</code>
        </Lines>
      ),
  });
  const source = code('Source', ({ source }) => (source?.type === 'pulsar' ? source.topic : source?.verify));
  const destination = code('Destination', ({ webhookUrl, topic, type }) => webhookUrl ?? topic ?? type);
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
    ...{ eventTypes: [schema], publications: [eventType, source], subscriptions: [eventType, destination] }[key],
    {
      title: 'Status',
      cell: ({ active, paused }) => <Badge status={paused ? 'paused' : active ? 'active' : 'inactive'} />,
    },
  ];
}

function Entries({ kind, entries }: { kind: Kind; entries: readonly Entry[] }) {
  const matches = useTextMatch();
  const found = entries.filter(({ code, name, eventTypeCode }) => matches(code, name, eventTypeCode));
  if (entries.length === 0) return <Empty title={`No ${kind.noun}s yet`}>{kind.about}</Empty>;
  if (found.length === 0) return <Empty title={`No ${kind.noun} matches`} />;
  return (
    <Paged rows={found}>
      {(rows) => <Table label={kind.title} columns={columnsOf(kind)} rows={rows} keyOf={({ code }) => code} />}
    </Paged>
  );
}

export function EntriesPage({ kind }: { kind: Kind }) {
  return <CatalogPage kind={kind}>{(catalog) => <Entries kind={kind} entries={catalog[kind.key]} />}</CatalogPage>;
}
