import { z } from 'zod';
import type { DeliveryFilter, FoundDelivery } from '../db/delivery-search.js';
import type { Stores } from '../db/stores.js';
import { CODE_PATTERN } from '../domain/code.js';
import type { Delivery } from '../domain/delivery.js';
import { Refusal } from '../domain/errors.js';
import type { Namespace } from '../domain/namespace.js';
import { quoted } from '../domain/text.js';
import type { DeliveryWorkflows } from '../temporal/delivery-workflows.js';
import { attemptSchema, deliveryParams, deliveryQuery, deliverySchema } from './delivery-schemas.js';
import { pageOf, pageSchema } from './paging.js';
import { type App, route } from './route.js';
import { onceLogged } from './trailing-log.js';

export interface DeliveryRouteDependencies extends Pick<Stores, 'catalog' | 'deliverySearch' | 'cancellations'> {
  readonly workflows: DeliveryWorkflows;
}

const tag = 'Deliveries';
const NOT_FOUND = { 404: 'The event has no delivery to this subscription' };

export function deliveryRoutes(app: App, dependencies: DeliveryRouteDependencies): void {
  const { catalog, deliverySearch, cancellations, workflows } = dependencies;

  const shown = ({ delivery }: FoundDelivery): Delivery => ({
    ...delivery,
    workflowUrl: workflows.urlOf(delivery.workflowId),
  });

  /** A code that is used again inherits nothing. While nobody uses it, it still finds its former deliveries. */
  function ofCurrentOwner(at: Namespace, filter: DeliveryFilter): DeliveryFilter {
    return { ...filter, subscriptionId: catalog.byCode(at, 'subscription', filter.subscriptionCode ?? '')?.id };
  }

  async function find(at: Namespace, params: z.infer<typeof deliveryParams>): Promise<FoundDelivery> {
    const { subscriptionCode, eventId } = params;
    const couldExist = CODE_PATTERN.test(subscriptionCode) && z.guid().safeParse(eventId).success;
    const look = async (): Promise<FoundDelivery | undefined> =>
      (await deliverySearch.list(at, ofCurrentOwner(at, params), 1))[0];
    const found = couldExist && (await onceLogged(eventId, look));
    if (found) return found;
    throw new Refusal('notFound', `The event ${quoted(eventId)} has no delivery to ${quoted(subscriptionCode)}.`);
  }

  route(
    app,
    {
      ...{ method: 'get', path: '/deliveries', id: 'listDeliveries', tag, summary: 'Search the deliveries' },
      query: deliveryQuery,
      answer: { status: 200, description: 'Newest first', schema: pageSchema(deliverySchema) },
    },
    async ({ at, query: { limit, cursor, ...filter } }) => {
      if (filter.eventId !== undefined) {
        const { eventId } = filter;
        await onceLogged(eventId, async () => (await deliverySearch.list(at, { eventId }, 1))[0]);
      }
      return pageOf(await deliverySearch.list(at, ofCurrentOwner(at, filter), limit + 1, cursor), limit, shown);
    },
  );

  const path = '/deliveries/{subscriptionCode}/{eventId}';
  route(
    app,
    {
      ...{ method: 'get', path, id: 'getDelivery', tag, summary: 'Read a delivery with its attempts' },
      params: deliveryParams,
      answer: {
        status: 200,
        description: 'The delivery',
        schema: deliverySchema.extend({ attempts: z.array(attemptSchema) }),
      },
      refusals: NOT_FOUND,
    },
    async ({ at, params }) => {
      const found = await find(at, params);
      const attempts = await deliverySearch.attempts(found.key);
      // An attempt may have been logged between the two queries.
      return { ...shown(found), attempts: attempts.filter(({ number }) => number <= found.delivery.attemptCount) };
    },
  );

  route(
    app,
    {
      ...{ method: 'post', path: `${path}/cancel`, id: 'cancelDelivery', tag, summary: 'Cancel a delivery' },
      params: deliveryParams,
      answer: { status: 202, description: 'It will end as cancelled, unless a call in flight succeeds' },
      refusals: { ...NOT_FOUND, 409: 'It has ended' },
    },
    async ({ at, params }) => {
      const { key, delivery } = await find(at, params);
      const result = await cancellations.request(key);
      if (result === 'noted') await workflows.cancel(delivery.workflowId);
      if (result !== 'ended') return undefined;
      const { state } = (await find(at, params)).delivery;
      throw new Refusal('conflict', `The delivery has ended, as ${state}, so there is nothing to cancel.`);
    },
  );
}
