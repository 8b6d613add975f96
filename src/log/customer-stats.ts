import type { Catalog } from '../catalog/cache.js';
import type { Customer } from '../domain/catalog.js';
import { type CustomerStats, type Health, WORST_FIRST } from '../domain/stats.js';
import type { Counters } from './counters.js';
import { type BriefStats, dateOf, type ReadStats, sumOf } from './stats.js';

/** The lists come in the order of the customers. */
export interface ReadCustomerStats {
  /** For any number of customers. */
  healths(customers: readonly Customer[]): Promise<Health[]>;
  /** For a page of them. */
  inFull(customers: readonly Customer[]): Promise<CustomerStats[]>;
}

function healthOf({ fields }: Customer, briefs: readonly BriefStats[]): Health {
  if (!fields.active) return 'inactive';
  return WORST_FIRST.find((health) => briefs.some((brief) => brief.health === health)) ?? 'healthy';
}

function extremeOf(pick: (...times: number[]) => number, times: readonly (number | null | undefined)[]): string | null {
  const known = times.filter((time) => time != null);
  return known.length > 0 ? dateOf(pick(...known)) : null;
}

export function createCustomerStats(catalog: Catalog, readStats: ReadStats, counterLog: Counters): ReadCustomerStats {
  /** For each customer, those of its subscriptions. */
  async function briefsOf(customers: readonly Customer[]): Promise<BriefStats[][]> {
    const lists = customers.map(catalog.subscriptionsOfCustomer);
    const briefs = await readStats.inBrief(lists.flat());
    let end = 0;
    return lists.map(({ length }) => {
      end += length;
      return briefs.slice(end - length, end);
    });
  }

  return {
    async healths(customers) {
      const briefs = await briefsOf(customers);
      return customers.map((customer, index) => healthOf(customer, briefs[index] ?? []));
    },

    async inFull(customers) {
      const ids = customers.flatMap(catalog.subscriptionsOfCustomer).map(({ id }) => id);
      const [allBriefs, allOutcomes] = await Promise.all([briefsOf(customers), counterLog.outcomes(ids)]);
      const outcomeById = new Map(allOutcomes.map((outcome) => [outcome.subscriptionId, outcome]));
      return customers.map((customer, index) => {
        const briefs = allBriefs[index] ?? [];
        const outcomes = briefs.map(({ subscription }) => outcomeById.get(subscription.id));
        const { subscriptionCount, healthCounts, backlog } = sumOf(briefs);
        return {
          ...{ customerCode: customer.code, name: customer.fields.name, health: healthOf(customer, briefs) },
          ...{ subscriptionCount, healthCounts, backlog },
          failingSinceDate: extremeOf(
            Math.min,
            outcomes.map((each) => each?.failingSince),
          ),
          lastSuccessDate: extremeOf(
            Math.max,
            outcomes.map((each) => each?.lastSuccess),
          ),
        };
      });
    },
  };
}
