import { Plus } from 'lucide-react';
import type { SubscriptionStats } from '../../../src/client/index.js';
import { useAllStats, useCatalog, useEvents, useReplays } from '../api/queries.js';
import { useScope } from '../api/scope.js';
import { TONES } from '../parts/badge.js';
import { TextFilter, useTextMatch } from '../parts/filters.js';
import { Empty, Loaded, Page } from '../parts/page.js';
import { Paged } from '../parts/paging.js';
import { ReplayList } from '../replays/replay-list.js';
import { changeFilters, links, useFilters } from '../shell/location.js';
import { capitalized, formatCount } from '../text/wording.js';
import { FirstSteps } from './first-steps.js';
import { SubscriptionTable } from './subscription-table.js';
import { Totals } from './totals.js';

const WORST_FIRST = ['failing', 'behind', 'paused', 'healthy', 'inactive'] as const;

function worstFirst(one: SubscriptionStats, other: SubscriptionStats): number {
  const byHealth = WORST_FIRST.indexOf(one.health) - WORST_FIRST.indexOf(other.health);
  return byHealth || (one.subscriptionCode < other.subscriptionCode ? -1 : 1);
}

function HealthFilter({ all }: { all: readonly SubscriptionStats[] }) {
  const chosen = useFilters().health;
  return (
    <div className="chips">
      <button type="button" aria-pressed={!chosen} onClick={() => changeFilters({ health: undefined })}>
        All <b>{formatCount(all.length)}</b>
      </button>
      {WORST_FIRST.map((health) => (
        <button
          key={health}
          type="button"
          data-tone={TONES[health]}
          aria-pressed={chosen === health}
          onClick={() => changeFilters({ health })}
        >
          {capitalized(health)} <b>{formatCount(all.filter((stats) => stats.health === health).length)}</b>
        </button>
      ))}
    </div>
  );
}

function Overview({ all }: { all: readonly SubscriptionStats[] }) {
  const { health } = useFilters();
  const matches = useTextMatch();
  const replays = useReplays({ status: 'running' }).data?.items ?? [];
  const names = new Map(useCatalog().data?.subscriptions.map(({ code, name }) => [code, name]));
  const rows = all
    .filter((stats) => !health || stats.health === health)
    .filter(({ subscriptionCode: code, eventTypeCode }) => matches(code, eventTypeCode, names.get(code)))
    .sort(worstFirst);

  return (
    <>
      <Totals all={all} />
      <ReplayList title="Running replays" replays={replays} />
      <div className="card">
        <div className="list-bar">
          <HealthFilter all={all} />
          <TextFilter label="Filter by code or name" />
        </div>
        {rows.length === 0 ? (
          <Empty title="No subscription matches" />
        ) : (
          <Paged rows={rows}>{(page) => <SubscriptionTable rows={page} />}</Paged>
        )}
      </div>
    </>
  );
}

export function SubscriptionsPage() {
  const { isAdmin } = useScope();
  const stats = useAllStats();
  const hasNoEvent = useEvents({ limit: 1 }).data?.items.length === 0;
  const create = (
    <a className="button" href={links.newEntry('subscriptions')}>
      <Plus />
      New subscription
    </a>
  );
  return (
    <Page title="Subscriptions" actions={isAdmin && stats.data?.length !== 0 && create}>
      <Loaded query={stats}>
        {(all) => (
          <>
            {isAdmin && (all.length === 0 || hasNoEvent) && <FirstSteps />}
            {!isAdmin && all.length === 0 && <Empty title="No subscriptions yet" />}
            {all.length > 0 && <Overview all={all} />}
          </>
        )}
      </Loaded>
    </Page>
  );
}
