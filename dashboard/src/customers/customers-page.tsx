import { Plus } from 'lucide-react';
import type { CustomerStats, Health } from '../../../src/client/index.js';
import { WORST_FIRST } from '../../../src/domain/stats.js';
import { useCustomerStatsPage } from '../api/queries.js';
import { ForAdmins, useScope } from '../api/scope.js';
import { TextFilter, useSearchText } from '../parts/filters.js';
import { Empty, Loaded, Page } from '../parts/page.js';
import { CatalogPaging, PAGE_SIZE } from '../parts/paging.js';
import { type Column, Lines, Table } from '../parts/table.js';
import { RelativeTime } from '../parts/time.js';
import { links, useFilters } from '../shell/location.js';
import { HealthSince } from '../subscriptions/call-history.js';
import { HealthFilter } from '../subscriptions/health-filter.js';
import { counted, formatCount } from '../text/wording.js';
import '../styles/customers.css';
import { NoCustomers } from './no-customers.js';
import { OpenPortalButton } from './open-portal.js';

const muted = (text: string) => <span className="muted">{text}</span>;

function subscriptionsOf({ subscriptionCount, healthCounts }: CustomerStats) {
  if (subscriptionCount === 0) return muted('None');
  const unwell = WORST_FIRST.filter((health) => health !== 'healthy' && healthCounts[health] > 0);
  const detail = unwell.map((health) => `${formatCount(healthCounts[health])} ${health}`).join(', ');
  return <Lines detail={detail}>{formatCount(subscriptionCount)}</Lines>;
}

const COLUMNS: Column<CustomerStats>[] = [
  {
    title: 'Customer',
    look: 'lead',
    cell: ({ customerCode, name }) => (
      <Lines detail={name !== customerCode && customerCode}>
        <a href={links.customer(customerCode)}>{name}</a>
      </Lines>
    ),
  },
  { title: 'Health', cell: (stats) => <HealthSince stats={stats} /> },
  { title: 'Subscriptions', cell: subscriptionsOf },
  { title: 'Backlog', look: 'number', cell: ({ backlog }) => (backlog === 0 ? muted('0') : formatCount(backlog)) },
  {
    title: 'Last success',
    cell: ({ lastSuccessDate }) => (lastSuccessDate ? <RelativeTime date={lastSuccessDate} /> : muted('None yet')),
  },
  { title: 'Portal', look: 'tools', cell: (stats) => <OpenPortalButton customer={stats} isCompact /> },
];

export function CustomersPage() {
  const { isAdmin } = useScope();
  const { health, cursor } = useFilters();
  const search = useSearchText();
  const query = useCustomerStatsPage({
    health: health as Health | undefined,
    search,
    cursor,
    worstFirst: true,
    limit: PAGE_SIZE,
  });
  const isFiltered = Boolean(health || search);
  // The page on show may still be that of the earlier filters.
  const total = query.isPlaceholderData ? undefined : query.data?.total;
  const columns = isAdmin ? COLUMNS : COLUMNS.filter(({ look }) => look !== 'tools');
  if (total === 0 && !isFiltered && !query.error) {
    return (
      <Page title="Customers">
        <NoCustomers />
      </Page>
    );
  }
  const create = (
    <a className="button" href={links.newEntry('customers')}>
      <Plus />
      New customer
    </a>
  );
  const shownTotal =
    query.data && counted(query.data.total, isFiltered ? 'match' : 'customer', isFiltered ? 'matches' : 'customers');
  return (
    <Page
      title="Customers"
      badge={<span className="muted">{shownTotal}</span>}
      actions={<ForAdmins>{create}</ForAdmins>}
    >
      <div className="card" aria-busy={query.isPlaceholderData}>
        <div className="list-bar">
          <HealthFilter />
          <TextFilter label="Filter by code or name" />
        </div>
        <Loaded query={query}>
          {(page) => (
            <>
              {page.items.length === 0 ? (
                <Empty title="No customer matches" />
              ) : (
                <Table label="Customers" columns={columns} rows={page.items} keyOf={(row) => row.customerCode} />
              )}
              <CatalogPaging page={page} />
            </>
          )}
        </Loaded>
      </div>
    </Page>
  );
}
