import { typeWarningsOf } from '../../catalog/warnings.js';
import { type Customer, type Entry, type EntryKind, isKind, type Subscription } from '../../domain/catalog.js';
import { customerSince } from '../../domain/customer.js';
import type { Namespace } from '../../domain/namespace.js';
import type { OneOf } from '../../engines/postgres/conditions.js';
import type { FoundEvent } from '../../log/event-search.js';
import { customerEditor } from './customer-editor.js';
import { type CustomerViewDependencies, customerRepairs } from './customer-repairs.js';
import { attemptForCustomer, deliveryForCustomer, statsForCustomer } from './customer-words.js';
import type { View } from './view.js';

/** A trial reads each event with its payload. */
const MOST_TRIED = 20;

/** The one place that says what exists for a customer: its subscriptions, what they got, and the types for customers. */
export function customerView(
  dependencies: CustomerViewDependencies,
  at: Namespace,
  customers: readonly Customer[],
): View {
  const { catalog, eventSearch, deliverySearch, readStats } = dependencies;
  const subscriptions = (): Subscription[] => customers.flatMap(catalog.subscriptionsOfCustomer);
  const subscriptionIds = (): string[] => subscriptions().map(({ id }) => id);

  /** A stream's name may be that of an internal type. */
  function visible<Kind extends EntryKind>(entry: Entry<Kind> | undefined): Entry<Kind> | undefined {
    const general: Entry | undefined = entry;
    if (!entry || !general) return undefined;
    if (!isKind(general, 'eventType')) return customers.some(({ id }) => id === entry.customerId) ? entry : undefined;
    const isShown = general.fields.forCustomers && general.tenant === at.tenant && general.namespace === at.namespace;
    return isShown ? Object.assign({}, entry, { stream: { ...general.stream, code: general.code } }) : undefined;
  }

  const ownCatalog: View['catalog'] = {
    ...{
      refresh: catalog.refresh,
      typesOf: catalog.typesOf,
      streamsOf: catalog.streamsOf,
      customerOf: catalog.customerOf,
    },
    byId: (kind, id) => visible(catalog.byId(kind, id)),
    byCode: (kind, code) => visible(catalog.byCode(at, kind, code)),
    all(kind) {
      // The namespace's list of subscriptions may have to be sorted anew, and has tens of thousands.
      const found =
        kind === 'eventType' ? catalog.all(kind, at) : subscriptionIds().map((id) => catalog.byId(kind, id));
      return found.flatMap((entry) => visible(entry) ?? []).sort((one, other) => (one.code < other.code ? -1 : 1));
    },
  };

  /**
   * The ids decide, and the customers' codes lead Postgres to its index. The catalog in memory is fresh enough for both,
   * since a subscription that was made a moment ago on another instance has nothing in the log yet.
   */
  function narrowed<Filter extends { readonly customerCode?: OneOf; readonly subscriptionCode?: OneOf }>(
    filter: Filter,
  ) {
    const isAsked = (asked: OneOf | undefined) => (each: Entry) =>
      asked === undefined || [asked].flat().includes(each.code);
    return {
      ...filter,
      customerCode: customers.filter(isAsked(filter.customerCode)).map(({ code }) => code),
      subscriptionCode: undefined,
      subscriptionIds: subscriptions()
        .filter(isAsked(filter.subscriptionCode))
        .map(({ id }) => id),
    };
  }

  const listDeliveries: View['deliverySearch']['list'] = (_, filter, limit, after) =>
    deliverySearch.list(at, narrowed(filter), limit, after);

  const trialEvents: View['trialEvents'] = {
    async list(_, filter, wanted) {
      const limit = Math.min(wanted, MOST_TRIED);
      const found: FoundEvent[] = [];
      for (const { id, code } of customers) {
        if (filter.customerCode !== undefined && ![filter.customerCode].flat().includes(code)) continue;
        found.push(...(await eventSearch.list(at, { ...filter, customerCode: code, since: customerSince(id) }, limit)));
      }
      return found.sort((one, other) => (one.position.join() < other.position.join() ? 1 : -1)).slice(0, limit);
    },
    async find(_, id) {
      const event = await eventSearch.find(at, id);
      return customers.some(({ code }) => code === event?.customerCode) ? event : undefined;
    },
  };

  return {
    customers,
    catalog: ownCatalog,
    editor: customerEditor(dependencies.editor, ownCatalog, customers),
    ...customerRepairs(dependencies, { at, customers, subscriptionIds }),
    trialEvents,
    deliverySearch: { ...deliverySearch, list: listDeliveries },
    eventSearch: {
      list: (_, filter, limit, after) => eventSearch.list(at, narrowed(filter), limit, after),
      async find(_, eventId) {
        const [own, event] = await Promise.all([listDeliveries(at, { eventId }, 1), eventSearch.find(at, eventId)]);
        return own.length > 0 ? event : undefined;
      },
    },
    readStats: { ...readStats, inFull: async (own) => (await readStats.inFull(own)).map(statsForCustomer) },
    // A customer publishes nothing, so it has no event to wait for. Made-up ids would else each cost many queries.
    onceLogged: (_, look) => look(),
    warningsOf: (subscription) => typeWarningsOf(catalog, subscription),
    workflowUrlOf: () => null,
    shownDelivery: ({ delivery }) => deliveryForCustomer(delivery),
    shownAttempt: attemptForCustomer,
  };
}
