import type { CustomerStats, Health } from '../../../client/index.js';
import { entryFinder, withStats } from '../entries-with-stats.js';
import { printList } from '../lists.js';
import type { Session } from '../session.js';
import { printSubscriptions } from '../subscription-list.js';
import { FAILURE_COLUMNS, failureFields } from '../terminal/failures.js';
import { print, printJson } from '../terminal/output.js';
import { printFields } from '../terminal/table.js';

export interface CustomerListOptions {
  readonly search?: string;
  readonly health?: Health[];
  readonly worstFirst?: boolean;
  readonly limit?: number;
}

function subscriptionsOf({ subscriptionCount, healthCounts }: CustomerStats): string {
  const troubled = Object.entries(healthCounts).filter(([health, count]) => health !== 'healthy' && count > 0);
  const words = troubled.map(([health, count]) => `${count} ${health}`).join(', ');
  return `${subscriptionCount}${words && ` (${words})`}`;
}

export function listCustomers(session: Session, options: CustomerListOptions): Promise<void> {
  const { search, health, worstFirst, limit = Infinity } = options;
  const { customers } = session.client;
  const filter = { search, health, worstFirst };
  const list = {
    noun: 'customers',
    whenEmpty: search || health ? undefined : 'There are no customers. Add one with "postrider customers create".',
    toGetAll: 'leave it out',
  };
  if (session.json) {
    return printList(
      session,
      { limit },
      {
        ...list,
        columns: {},
        items: (paging) =>
          withStats(
            customers.iterateStats({ ...filter, ...paging }),
            (stats) => stats.customerCode,
            entryFinder(customers, filter),
          ),
      },
    );
  }
  return printList<CustomerStats>(
    session,
    { limit },
    {
      ...list,
      items: (paging) => customers.iterateStats({ ...filter, ...paging }),
      columns: {
        CUSTOMER: (stats) => stats.customerCode,
        NAME: (stats) => stats.name,
        HEALTH: (stats) => stats.health,
        SUBSCRIPTIONS: subscriptionsOf,
        BACKLOG: (stats) => stats.backlog,
        ...FAILURE_COLUMNS,
      },
    },
  );
}

export async function showCustomer(session: Session, code: string): Promise<void> {
  const { customers } = session.client;
  const [customer, stats] = await Promise.all([customers.get(code), customers.stats(code)]);
  if (session.json) return printJson({ ...customer, stats });
  await printFields({
    Customer: customer.code,
    Name: customer.name,
    Metadata: customer.metadata === null ? null : JSON.stringify(customer.metadata),
    Health: stats.health,
    Subscriptions: subscriptionsOf(stats),
    Backlog: stats.backlog,
    ...failureFields(stats),
  });
  if (stats.subscriptionCount === 0) return;
  print();
  await printSubscriptions(session, { customerCode: code });
}
