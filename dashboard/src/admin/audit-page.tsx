import { keepPreviousData, useQuery } from '@tanstack/react-query';
import type { AuditEntry } from '../../../src/client/index.js';
import { type Scope, scopePath } from '../../../src/domain/access.js';
import { CATALOG_MILLIS } from '../api/queries.js';
import { ExactFilter, FilterBar, TimeFilter, useLogFilter } from '../parts/filters.js';
import { Empty, Loaded } from '../parts/page.js';
import { CursorPaging } from '../parts/paging.js';
import { type Column, Lines, Table } from '../parts/table.js';
import { Time } from '../parts/time.js';
import { links } from '../shell/location.js';
import { LevelPage } from './admin-page.js';
import { levelKey, useAccess } from './levels.js';

const FILTERS = ['principal', 'action', 'since', 'until'] as const;
type Filter = Partial<Record<(typeof FILTERS)[number] | 'cursor', string>>;

function detailsOf({ details }: AuditEntry) {
  // The level has its own column.
  const { tenant: _tenant, namespace: _namespace, ...rest } = details;
  return (
    <div className="audit-details">
      {Object.entries(rest).map(([name, value]) => (
        <span key={name}>
          <span className="muted">{name}</span> {Array.isArray(value) ? value.join(', ') : String(value ?? 'unset')}
        </span>
      ))}
    </div>
  );
}

/** A principal and an action link to their own entries, which saves typing their exact names. */
function columnsOf(narrowed: (filter: Filter) => string): Column<AuditEntry>[] {
  return [
    {
      title: 'Action',
      look: 'lead',
      cell: ({ action, outcome }) => (
        <Lines detail={outcome === 'unknown' && 'It may not have taken effect'}>
          <a href={narrowed({ action })}>{action}</a>
        </Lines>
      ),
    },
    {
      title: 'Principal',
      cell: ({ principal }) => (
        <Lines>
          <a href={narrowed({ principal })} title={principal}>
            {principal}
          </a>
        </Lines>
      ),
    },
    {
      title: 'Level',
      cell: ({ tenant, namespace }) => (
        <Lines>{tenant ? scopePath({ tenant, namespace: namespace ?? '' }) : 'The whole broker'}</Lines>
      ),
    },
    { title: 'Details', look: 'wide', cell: detailsOf },
    {
      title: 'Time',
      cell: ({ date }) => (
        <Lines>
          <Time date={date} hasYear />
        </Lines>
      ),
    },
  ];
}

function AuditLog({ level }: { level: Scope }) {
  const { audit } = useAccess(level);
  const filter = useLogFilter<Filter>(FILTERS);
  const query = useQuery({
    queryKey: ['audit', levelKey(level), filter],
    queryFn: () => audit.page(filter),
    refetchInterval: CATALOG_MILLIS,
    placeholderData: keepPreviousData,
  });
  const columns = columnsOf((more) => links.audit({ level: levelKey(level), ...filter, ...more, cursor: undefined }));
  return (
    <>
      <FilterBar names={FILTERS}>
        <ExactFilter name="principal" label="Principal" />
        <ExactFilter name="action" label="Action" />
        <TimeFilter name="since" label="Since" />
        <TimeFilter name="until" label="Until" />
      </FilterBar>
      <div className="card" aria-busy={query.isPlaceholderData}>
        <Loaded query={query}>
          {({ items }) =>
            items.length === 0 ? (
              <Empty title={Object.keys(filter).length > 0 ? 'No entry matches these filters' : 'No changes yet'} />
            ) : (
              <Table label="Audit log" columns={columns} rows={items} keyOf={({ id }) => id} />
            )
          }
        </Loaded>
        <CursorPaging nextCursor={query.data?.nextCursor ?? null} />
      </div>
    </>
  );
}

export function AuditPage() {
  return (
    <LevelPage title="Audit" summary="Who changed what, at one level and beneath it. Newest first.">
      {(level) => <AuditLog key={levelKey(level)} level={level} />}
    </LevelPage>
  );
}
