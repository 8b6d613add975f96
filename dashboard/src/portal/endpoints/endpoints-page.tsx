import { Plus, Webhook } from 'lucide-react';
import type { Subscription, SubscriptionStats } from '../../../../src/client/index.js';
import { typePatternsOf } from '../../../../src/domain/type-patterns.js';
import { Badge } from '../../parts/badge.js';
import { Button } from '../../parts/button.js';
import { Empty, Loaded, Note, Page } from '../../parts/page.js';
import { Paged } from '../../parts/paging.js';
import { type Column, Lines, Table } from '../../parts/table.js';
import { counted, formatCount, listed } from '../../text/wording.js';
import { describeFailure } from '../api/errors.js';
import { useAllStats, useEndpoints } from '../api/queries.js';
import { useAccount } from '../shell/account.js';
import { links } from '../shell/links.js';
import { ALL_TYPES, HEALTHS, nameOf } from '../words.js';
import { ActivityBars } from './activity.js';

interface Row {
  readonly endpoint: Subscription;
  readonly stats: SubscriptionStats | undefined;
}

function detailOf({ health, lastFailure, backlog }: SubscriptionStats): string | undefined {
  if (health === 'failing' && lastFailure?.error) return describeFailure(lastFailure.error);
  return health !== 'healthy' && backlog > 0 ? `${formatCount(backlog)} waiting` : undefined;
}

const COLUMNS: Column<Row>[] = [
  {
    title: 'Endpoint',
    look: 'lead',
    cell: ({ endpoint }) => (
      <Lines detail={endpoint.webhookUrl}>
        <a href={links.endpoint(endpoint.code)}>{nameOf(endpoint)}</a>
      </Lines>
    ),
  },
  {
    title: 'Status',
    cell: ({ stats }) =>
      stats && (
        <Lines detail={detailOf(stats)}>
          <Badge status={stats.health} label={HEALTHS[stats.health]} />
        </Lines>
      ),
  },
  {
    title: 'Events',
    cell: ({ endpoint }) => {
      const codes = typePatternsOf(endpoint);
      return <Lines>{codes.includes(ALL_TYPES) ? 'All events' : listed(codes, 2)}</Lines>;
    },
  },
  { title: 'Last 24 hours', look: 'wide', cell: ({ stats }) => stats && <ActivityBars hours={stats.last24Hours} /> },
];

function EndpointTable({ endpoints }: { endpoints: readonly Subscription[] }) {
  const allStats = useAllStats();
  const statsOf = new Map(allStats.data?.map((each) => [each.subscriptionCode, each]));
  const rows = endpoints
    .toSorted((one, other) => nameOf(one).localeCompare(nameOf(other)))
    .map((endpoint) => ({ endpoint, stats: statsOf.get(endpoint.code) }));
  return (
    <>
      {allStats.error && <Loaded query={allStats}>{() => null}</Loaded>}
      <Paged rows={rows}>
        {(page) => <Table label="Endpoints" columns={COLUMNS} rows={page} keyOf={({ endpoint }) => endpoint.code} />}
      </Paged>
    </>
  );
}

function AddLink({ children }: { children: string }) {
  return (
    <a className="button" data-look="primary" href={links.newEndpoint}>
      <Plus />
      {children}
    </a>
  );
}

export function EndpointsPage() {
  const { canChange, mostEndpoints } = useAccount();
  const query = useEndpoints();
  const count = query.data?.length ?? 0;
  const isFull = canChange && query.data !== undefined && count >= mostEndpoints;
  const mayAdd = canChange && !isFull;
  const add = isFull ? (
    <Button icon={Plus} disabled>
      Add endpoint
    </Button>
  ) : (
    mayAdd && count > 0 && <AddLink>Add endpoint</AddLink>
  );
  return (
    <Page title="Endpoints" summary="The URLs to which your events are sent." actions={add}>
      {isFull && (
        <Note>
          Your account may have {counted(mostEndpoints, 'endpoint')}. To add another, delete one or ask support for
          more.
        </Note>
      )}
      <Loaded query={query}>
        {(endpoints) => (
          <div className="card">
            {endpoints.length > 0 ? (
              <EndpointTable endpoints={endpoints} />
            ) : (
              <Empty
                icon={Webhook}
                title="No endpoints yet"
                action={mayAdd && <AddLink>Add your first endpoint</AddLink>}
              >
                An endpoint is a URL on your server. It receives signed events as they happen, and they are tried again
                if your server is down.
                <a href={links.catalog}>See which events there are</a>
              </Empty>
            )}
          </div>
        )}
      </Loaded>
    </Page>
  );
}
