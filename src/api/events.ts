import { z } from 'zod';
import { text } from '../catalog/input.js';
import type { Stores } from '../db/stores.js';
import { eventJson } from '../domain/event.js';
import { openEvent } from '../platform/sealed-event.js';
import type { Vault } from '../platform/vault.js';
import type { WorkflowCalls } from '../temporal/workflow-calls.js';
import { deliverySchema } from './delivery-schemas.js';
import { findEvent, idParams, NO_EVENT, shownDelivery } from './lookups.js';
import { cursorOf, limit, pageOf, pageSchema, period, positionDate } from './paging.js';
import { eventSchema } from './publish.js';
import { type App, route } from './route.js';

/** One for each subscription of the event's type. */
const MOST_DELIVERIES = 100_000;

export interface EventRouteDependencies extends Pick<Stores, 'eventSearch' | 'deliverySearch'> {
  readonly workflowCalls: WorkflowCalls;
  readonly vault: Vault;
}

const eventQuery = z.strictObject({
  eventTypeCode: text(100).optional(),
  publicationCode: text(100).optional(),
  businessId: text(255).optional(),
  channel: text(255).optional().describe('Ignoring case'),
  ...period,
  limit,
  cursor: cursorOf(z.tuple([positionDate, z.guid()])),
});

export function eventRoutes(
  app: App,
  { eventSearch, deliverySearch, workflowCalls, vault }: EventRouteDependencies,
): void {
  route(
    app,
    {
      method: 'get',
      path: '/events',
      id: 'listEvents',
      needs: 'viewer',
      tag: 'Events',
      summary: 'Search the events',
      query: eventQuery,
      answer: { status: 200, description: 'Newest first, without payloads', schema: pageSchema(eventSchema) },
    },
    async ({ at, query: { limit, cursor, ...filter } }) =>
      pageOf(await eventSearch.list(at, filter, limit + 1, cursor), limit, ({ event }) => event),
  );

  route(
    app,
    {
      method: 'get',
      path: '/events/{id}',
      id: 'getEvent',
      needs: 'viewer',
      tag: 'Events',
      summary: 'Read an event with its payload and deliveries',
      params: idParams,
      answer: {
        status: 200,
        description: "The event. The payload's text is as it was published",
        schema: eventSchema.extend({ payload: z.unknown(), deliveries: z.array(deliverySchema) }),
      },
      refusals: NO_EVENT,
    },
    async ({ at, params }) => {
      const event = openEvent(vault, await findEvent(eventSearch, at, params.id));
      const found = await deliverySearch.list(at, { eventId: event.id }, MOST_DELIVERIES);
      const deliveries = found.reverse().map((each) => shownDelivery(workflowCalls, each));
      return eventJson(event, { orderingKey: event.orderingKey, deliveries });
    },
  );
}
