import { setTimeout as sleep } from 'node:timers/promises';
import type { Broker } from '../broker.js';
import { timeReads } from '../reads.js';
import type { Results } from '../results.js';
import { isFailing, type PlannedCustomer } from './customers-plan.js';

const VISITORS_OF_A_KIND = 6;
/** Between two requests, so that the reads are those of a few people and not a load of their own. */
const PAUSE_MILLIS = 50;
const OWNER = 'owner';
const OWNER_READS = {
  'customers, worst first': '/stats/customers?worstFirst=true&limit=50',
  'customers, searched': '/stats/customers?search=customer-001&limit=50',
};

/** Somebody who opens pages. `paths` are the requests, by name. */
export interface Visitor {
  readonly who: string;
  readonly token?: string;
  readonly paths: Readonly<Record<string, string>>;
}

async function portalVisitor({ client }: Broker, customer: PlannedCustomer): Promise<Visitor> {
  const { token } = await client.customers.portalLink(customer.code);
  const { items } = await client.deliveries.page({ customerCode: customer.code });
  const delivery = items.findLast(({ state }) => state !== 'delivered') ?? items[0];
  if (!delivery) throw new Error(`${customer.code} has no delivery to read.`);
  const { subscriptionCode, eventId } = delivery;
  const paths = {
    me: '/me',
    'event types': '/catalog/event-types',
    subscriptions: '/catalog/subscriptions',
    stats: '/stats',
    "one subscription's stats": `/catalog/subscriptions/${subscriptionCode}/stats`,
    deliveries: '/deliveries',
    "one subscription's deliveries": `/deliveries?subscriptionCode=${subscriptionCode}`,
    'one delivery': `/deliveries/${subscriptionCode}/${eventId}`,
    'one event': `/events/${eventId}`,
    "a replay's count": `/replays/count?subscriptionCode=${subscriptionCode}`,
    'a count of missed events': `/replays/count?subscriptionCode=${subscriptionCode}&state=missed`,
  };
  return { who: `${isFailing(customer) ? 'failing' : 'healthy'} customer`, token, paths };
}

/** By turns a healthy customer, a failing one and the owner. The first failing customers have every fault among them. */
export async function visitorsOf(broker: Broker, customers: readonly PlannedCustomer[]): Promise<Visitor[]> {
  const healthy = customers.filter((customer) => !isFailing(customer));
  const failing = customers.filter((customer) => isFailing(customer)).filter((_, place) => place % 2 === 0);
  const visitors: Visitor[] = [];
  for (let place = 0; place < VISITORS_OF_A_KIND; place++) {
    for (const customer of [healthy[place], failing[place]]) {
      if (customer) visitors.push(await portalVisitor(broker, customer));
    }
    visitors.push({ who: OWNER, paths: OWNER_READS });
  }
  return visitors;
}

/** Times the visitors' requests, one after the other, for as long as the load lasts. None is left out as a warm-up. */
export async function readDuring(
  load: Promise<unknown>,
  broker: Broker,
  visitors: readonly Visitor[],
  condition: string,
): Promise<(results: Results, name: string) => void> {
  let isOver = false;
  const end = (): void => {
    isOver = true;
  };
  load.then(end, end);

  const reads = new Map<string, { who: string; times: number[] }>();
  while (!isOver) {
    for (const { who, token, paths } of visitors) {
      for (const [what, path] of Object.entries(paths)) {
        if (isOver) break;
        const read = reads.get(`${who}: ${what}`) ?? { who, times: [] };
        reads.set(`${who}: ${what}`, read);
        read.times.push(await timeReads(broker, [path], token));
        await sleep(PAUSE_MILLIS);
      }
    }
  }

  return (results, name) => {
    const slowest = new Map<string, number>();
    for (const [read, { who, times }] of reads) {
      slowest.set(who, Math.max(slowest.get(who) ?? 0, results.read(`${read}, ${condition}`, times)));
    }
    for (const [who, millis] of slowest) results.figure(`${name}: slowest read of the ${who}`, millis, 'ms');
  };
}
