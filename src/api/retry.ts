import type { Catalog } from '../catalog/cache.js';
import type { Retries } from '../delivery/repair/retry.js';
import { hasEnded } from '../domain/delivery.js';
import { Refusal } from '../domain/errors.js';
import type { DeliveryWorkflows } from '../engines/temporal/delivery-workflows.js';
import type { DeliverySearch } from '../log/delivery-search.js';
import type { EventSearch } from '../log/event-search.js';
import { assertActive, DELIVERY_PATH, deliveryParams, findDelivery, findEvent, NO_DELIVERY } from './lookups.js';
import { type App, route } from './route.js';

export interface RetryRouteDependencies {
  readonly catalog: Catalog;
  readonly deliverySearch: DeliverySearch;
  readonly eventSearch: EventSearch;
  readonly retries: Retries;
  readonly workflows: DeliveryWorkflows;
}

export function retryRoute(app: App, dependencies: RetryRouteDependencies): void {
  const { catalog, deliverySearch, eventSearch, retries, workflows } = dependencies;
  route(
    app,
    {
      method: 'post',
      path: `${DELIVERY_PATH}/retry`,
      id: 'retryDelivery',
      needs: 'admin',
      tag: 'Repair',
      summary: 'Try a delivery now, or open one again that has ended',
      params: deliveryParams,
      answer: { status: 202, description: 'An attempt follows. One that had ended gets a fresh expirationDate' },
      refusals: { ...NO_DELIVERY, 409: 'It waits its turn, or its subscription is inactive or deleted' },
    },
    async ({ at, params }) => {
      const { key, delivery, started } = await findDelivery(deliverySearch, at, params);
      if (!hasEnded(delivery.state)) {
        if (!started) {
          throw new Refusal(
            'conflict',
            'The delivery waits its turn. Retry or cancel the one before it, or resume the subscription.',
          );
        }
        await workflows.retryNow(key);
        return undefined;
      }

      await catalog.refresh();
      const subscription = catalog.byId('subscription', key.subscriptionId);
      if (!subscription)
        throw new Refusal('conflict', 'The subscription has been deleted, so there is nobody to call.');
      assertActive(catalog, subscription);
      await findEvent(eventSearch, at, key.eventId);
      await retries.reopen(key);
      return undefined;
    },
  );
}
