import { z } from 'zod';
import type { WorkflowCalls } from '../engines/temporal/workflow-calls.js';
import type { DeliverySearch } from '../log/delivery-search.js';
import { attemptSchema, deliveryQuery, deliverySchema } from './delivery-schemas.js';
import { DELIVERY_PATH, deliveryParams, findDelivery, NO_DELIVERY, shownDelivery } from './lookups.js';
import { pageOf, pageSchema } from './paging.js';
import { type App, route } from './route.js';
import { onceLogged } from './trailing-log.js';

export interface DeliveryRouteDependencies {
  readonly deliverySearch: DeliverySearch;
  readonly workflowCalls: WorkflowCalls;
}

export function deliveryRoutes(app: App, { deliverySearch, workflowCalls }: DeliveryRouteDependencies): void {
  route(
    app,
    {
      method: 'get',
      path: '/deliveries',
      id: 'listDeliveries',
      needs: 'viewer',
      tag: 'Deliveries',
      summary: 'Search the deliveries',
      query: deliveryQuery,
      answer: { status: 200, description: 'Newest first', schema: pageSchema(deliverySchema) },
    },
    async ({ at, query: { limit, cursor, ...filter } }) => {
      for (const eventId of filter.eventId ?? []) {
        await onceLogged(eventId, async () => (await deliverySearch.list(at, { eventId }, 1))[0]);
      }
      const found = await deliverySearch.list(at, filter, limit + 1, cursor);
      return pageOf(found, limit, (each) => shownDelivery(workflowCalls, each));
    },
  );

  route(
    app,
    {
      method: 'get',
      path: DELIVERY_PATH,
      id: 'getDelivery',
      needs: 'viewer',
      tag: 'Deliveries',
      summary: 'Read a delivery with its attempts',
      params: deliveryParams,
      answer: {
        status: 200,
        description: 'The delivery',
        schema: deliverySchema.extend({
          batchSize: z.int().optional().describe('How many deliveries have its batchId'),
          attempts: z.array(attemptSchema),
        }),
      },
      refusals: NO_DELIVERY,
    },
    async ({ at, params }) => {
      const found = await findDelivery(deliverySearch, at, params);
      // An attempt may be logged between the two queries.
      const attempts = (await deliverySearch.attempts(found.key)).filter(
        ({ number }) => number <= found.delivery.attemptCount,
      );
      const { batchId } = found.delivery;
      const batchSize = batchId && (await deliverySearch.batchSize(batchId));
      return { ...shownDelivery(workflowCalls, found), batchSize, attempts };
    },
  );
}
