import { z } from 'zod';
import type { Catalog } from '../catalog/cache.js';
import type { DeliveryLog } from '../delivery/delivery-log.js';
import type { Cancellations, CancelScope } from '../delivery/repair/cancel.js';
import { type DeliveryKey, STANDING_TRUSTED_MILLIS } from '../domain/delivery.js';
import { Refusal } from '../domain/errors.js';
import type { Namespace } from '../domain/namespace.js';
import type { PulsarAdmin } from '../engines/pulsar/admin.js';
import type { DeliveryWorkflows } from '../engines/temporal/delivery-workflows.js';
import type { DeliverySearch } from '../log/delivery-search.js';
import type { EventSearch } from '../log/event-search.js';
import { untilLogged } from '../log/unlogged.js';
import { sleep } from '../platform/tasks.js';
import type { Schedule } from '../publishing/schedule.js';
import {
  DELIVERY_PATH,
  deliveryParams,
  findDelivery,
  findEvent,
  idParams,
  NO_DELIVERY,
  NO_EVENT,
  namedSubscription,
  subscriptionCodeField,
} from './lookups.js';
import { period } from './paging.js';
import { type App, route } from './route.js';

const SENDING_POLLS = 30;
const SENDING_POLL_MILLIS = 100;

export interface CancelRouteDependencies {
  readonly catalog: Catalog;
  readonly cancellations: Cancellations;
  readonly deliveryLog: DeliveryLog;
  readonly deliverySearch: DeliverySearch;
  readonly eventSearch: EventSearch;
  readonly schedule: Schedule;
  readonly workflows: DeliveryWorkflows;
  readonly pulsarAdmin: PulsarAdmin;
}

const accepted = {
  status: 202,
  description: 'Each will end as cancelled, unless a call in flight succeeds',
  schema: z.object({ cancelled: z.int().describe('How many deliveries were open; 1 for a scheduled event') }),
} as const;

export function cancelRoutes(app: App, dependencies: CancelRouteDependencies): void {
  const { catalog, cancellations, deliveryLog, deliverySearch, eventSearch, workflows, pulsarAdmin } = dependencies;

  async function stop(key: DeliveryKey): Promise<void> {
    await workflows.cancel(key);
    // After the restore of a backup, the log may show a delivery as under way whose workflow is long over.
    if ((await workflows.status(key)) !== 'running') await deliveryLog.end(key, 'cancelled', null);
  }

  function callsDirectly(scope: CancelScope): boolean {
    return catalog
      .all('subscription', scope)
      .some(({ id, fields }) => fields.workflowMode === 'onFailure' && id === (scope.subscriptionId ?? id));
  }

  /** False if the event has been published meanwhile. */
  async function unschedule(at: Namespace, id: string): Promise<boolean> {
    for (let polls = 0; polls < SENDING_POLLS; polls++) {
      const result = await dependencies.schedule.cancel(at, id);
      if (result !== 'sending') return result === 'cancelled';
      await sleep(SENDING_POLL_MILLIS);
    }
    throw new Refusal('unavailable', 'The event is due, and on its way to Pulsar. Try again shortly.');
  }

  /** The request is in the log before the signal, which may come before the workflow. */
  async function cancel(scope: CancelScope): Promise<{ cancelled: number }> {
    const { count, underWay } = await cancellations.request(scope);
    await Promise.all(underWay.map(stop));
    // So that no call begins after the answer.
    if (count > underWay.length && callsDirectly(scope)) await sleep(STANDING_TRUSTED_MILLIS);
    return { cancelled: count };
  }

  route(
    app,
    {
      method: 'post',
      path: `${DELIVERY_PATH}/cancel`,
      id: 'cancelDelivery',
      needs: 'admin',
      tag: 'Repair',
      summary: 'Cancel a delivery',
      params: deliveryParams,
      answer: accepted,
      refusals: { ...NO_DELIVERY, 409: 'It has ended' },
    },
    async ({ at, params }) => {
      const answer = await cancel((await findDelivery(deliverySearch, at, params)).key);
      if (answer.cancelled > 0) return answer;
      const { state } = (await findDelivery(deliverySearch, at, params)).delivery;
      throw new Refusal('conflict', `The delivery has ended, as ${state}, so there is nothing to cancel.`);
    },
  );

  route(
    app,
    {
      method: 'post',
      path: '/events/{id}/cancel',
      id: 'cancelEvent',
      needs: 'admin',
      tag: 'Repair',
      summary: "Cancel an event's open deliveries, or delete it while it is scheduled",
      params: idParams,
      answer: accepted,
      refusals: NO_EVENT,
    },
    async ({ at, params }) => {
      const event = await findEvent(eventSearch, at, params.id);
      if (event.scheduled && (await unschedule(at, event.id))) return { cancelled: 1 };
      // A delivery that failed at once may have stored the event before the recorder has added the other deliveries.
      await untilLogged(pulsarAdmin, { ...at, eventTypeCode: event.eventTypeCode }, Date.now()).catch(() => {});
      return cancel({ ...at, eventId: event.id });
    },
  );

  route(
    app,
    {
      method: 'post',
      path: '/deliveries/cancel',
      id: 'cancelBacklog',
      needs: 'admin',
      tag: 'Repair',
      summary: "Cancel a subscription's backlog. It can be replayed later",
      body: z.strictObject({ subscriptionCode: subscriptionCodeField, ...period }),
      answer: accepted,
    },
    async ({ at, body: { subscriptionCode, since, until } }) => {
      // What is published from now on is no part of the backlog.
      const end = Math.min(until?.getTime() ?? Infinity, Date.now() + 1);
      const { id, fields } = await namedSubscription(catalog, at, subscriptionCode);
      await untilLogged(pulsarAdmin, { ...at, eventTypeCode: fields.eventTypeCode }, end);
      return cancel({ ...at, subscriptionId: id, since, until: new Date(end) });
    },
  );
}
