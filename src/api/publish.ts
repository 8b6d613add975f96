import { z } from 'zod';
import type { PublishQuota } from '../access/publish-quota.js';
import { authorize } from '../domain/access.js';
import type { Telemetry } from '../domain/telemetry.js';
import { parseJsonObject } from '../platform/json-object.js';
import type { Publisher } from '../publishing/publisher.js';
import type { Admit } from './admission.js';
import { headerIn, readText } from './body.js';
import { checkedKey, publishRequestOf, publishRequestSchema, TOO_LARGE_FIX } from './publish-request.js';
import { type App, route } from './route.js';

export interface PublishRouteDependencies {
  readonly maxEventBytes: number;
  readonly telemetry: Telemetry;
  readonly publishQuota: PublishQuota;
  readonly publisher: Publisher;
  readonly admit: Admit;
}

export const eventSchema = z
  .object({
    id: z.uuid(),
    businessId: z.string().nullable(),
    publicationCode: z.string(),
    eventTypeCode: z.string(),
    channel: z.string().nullable(),
    orderingKey: z.string().nullable(),
    schemaVersion: z.int().nullable(),
    timeToLiveInSeconds: z.int(),
    creationDate: z.iso.datetime().describe('Of a scheduled event: when it is due'),
    expirationDate: z.iso.datetime(),
  })
  .meta({ id: 'Event' });

export const IDEMPOTENCY_HEADER = z.object({
  'Idempotency-Key': z.string().optional().describe('A repeat within 24 hours answers with the first event'),
});

export const PUBLISH_REFUSALS = {
  409: 'The idempotency key was used for another body',
  413: 'The event is too large',
  429: 'Over the quota',
  503: 'Postrider is at its capacity, or an engine is down',
};

export function publishRoute(app: App, dependencies: PublishRouteDependencies): void {
  const { telemetry, publishQuota, publisher, admit } = dependencies;
  const limit = { bytes: dependencies.maxEventBytes, fix: TOO_LARGE_FIX };
  route(
    app,
    {
      method: 'post',
      path: '/events',
      id: 'publish',
      needs: 'publisher',
      isAudited: false,
      tag: 'Events',
      summary: 'Publish an event',
      headers: IDEMPOTENCY_HEADER,
      ownBody: publishRequestSchema,
      answer: { status: 201, description: 'The event is on disk', schema: eventSchema },
      refusals: PUBLISH_REFUSALS,
    },
    ({ at, caller, context }) => {
      const { incoming } = context.env;
      return telemetry.publish(at, headerIn(incoming, 'traceparent'), async (traceparent) => {
        const pass = admit();
        try {
          publishQuota.take(at);
          const json = parseJsonObject(await readText(incoming, limit, pass));
          pass.addEvents(1);
          const key = checkedKey(headerIn(incoming, 'idempotency-key'), 'Idempotency-Key');
          const request = publishRequestOf(json, key, traceparent);
          authorize(caller, 'publisher', at, request.publicationCode);
          return await publisher.publish(at, request);
        } finally {
          pass.leave();
        }
      });
    },
  );
}
