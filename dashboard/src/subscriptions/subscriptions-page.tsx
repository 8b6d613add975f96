import { Plus } from 'lucide-react';
import type { Health, StatsTotals } from '../../../src/client/index.js';
import { useReplays, useStatsPage, useTotals } from '../api/queries.js';
import { useScope } from '../api/scope.js';
import { EventTypeFilter } from '../catalog/code-picker.js';
import { CustomerFilters, useCustomerFilter } from '../customers/customer-filters.js';
import { TextFilter, useSearchText } from '../parts/filters.js';
import { Empty, Loaded, Page } from '../parts/page.js';
import { CatalogPaging, PAGE_SIZE } from '../parts/paging.js';
import { ReplayList } from '../replays/replay-list.js';
import { links, useFilters } from '../shell/location.js';
import { FirstSteps } from './first-steps.js';
import { HealthFilter } from './health-filter.js';
import { SubscriptionTable } from './subscription-table.js';
import { Totals } from './totals.js';

function Overview({ totals, list }: { totals: StatsTotals; list: ReturnType<typeof useStatsPage> }) {
  const replays = useReplays({ status: 'running' }).data?.items ?? [];
  return (
    <>
      <Totals stats={totals} />
      <ReplayList title="Running replays" replays={replays} />
      <div className="card" aria-busy={list.isPlaceholderData}>
        <div className="list-bar">
          <HealthFilter totals={totals} />
          <div className="list-filters">
            <CustomerFilters />
            <EventTypeFilter />
            <TextFilter label="Filter by code or name" />
          </div>
        </div>
        <Loaded query={list}>
          {(page) => (
            <>
              {page.items.length === 0 ? (
                <Empty title="No subscription matches" />
              ) : (
                <SubscriptionTable rows={page.items} />
              )}
              <CatalogPaging page={page} />
            </>
          )}
        </Loaded>
      </div>
    </>
  );
}

export function SubscriptionsPage() {
  const { isAdmin } = useScope();
  const totals = useTotals();
  const { health, eventTypeCode, cursor } = useFilters();
  const filter = { health: health as Health | undefined, eventTypeCode, search: useSearchText(), cursor };
  // The list is asked for here, so that it does not wait for the totals.
  const list = useStatsPage({ ...filter, ...useCustomerFilter('subscriptions'), worstFirst: true, limit: PAGE_SIZE });
  const create = (
    <a className="button" href={links.newEntry('subscriptions')}>
      <Plus />
      New subscription
    </a>
  );
  return (
    <Page title="Subscriptions" actions={isAdmin && totals.data?.subscriptionCount !== 0 && create}>
      <Loaded query={totals}>
        {(all) => (
          <>
            {isAdmin && all.counts.delivered === 0 && <FirstSteps />}
            {!isAdmin && all.subscriptionCount === 0 && <Empty title="No subscriptions yet" />}
            {all.subscriptionCount > 0 && <Overview totals={all} list={list} />}
          </>
        )}
      </Loaded>
    </Page>
  );
}
