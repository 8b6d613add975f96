import { z } from 'zod';
import type { PublishQuota } from '../access/publish-quota.js';
import { text } from '../catalog/input.js';
import { authorize } from '../domain/access.js';
import { Refusal } from '../domain/errors.js';
import type { EventHeader } from '../domain/event.js';
import type { Telemetry } from '../domain/telemetry.js';
import type { JsonObject } from '../platform/json-object.js';
import { createPublisher, type PublisherDependencies } from './publisher.js';
import { type App, route } from './route.js';

const LONGEST_KEY = 255;

export interface PublishRouteDependencies extends PublisherDependencies {
  readonly maxEventBytes: number;
  readonly telemetry: Telemetry;
  readonly publishQuota: PublishQuota;
}

const publishRequest = z
  .object({
    publicationCode: z.string('is missing. Give the code of a publication, as a string'),
    payload: z.unknown().optional().describe('Any JSON value. Its text reaches subscribers byte for byte'),
    businessId: text(255).nullish().describe('Your own id for the event, to search by'),
    channel: text(255).nullish(),
    orderingKey: text(255)
      .nullish()
      .describe('For subscriptions with `ordering: key`: events of one key stay in order'),
    timeToLiveInSeconds: z
      .number('must be a number of seconds')
      .nullish()
      .describe('Missing or negative: the default. Above the maximum: the maximum'),
  })
  .meta({ id: 'PublishRequest', example: { publicationCode: 'NominalTest-PUB', payload: { message: 'Hello' } } });

export const eventSchema = z
  .object({
    id: z.uuid(),
    businessId: z.string().nullable(),
    publicationCode: z.string(),
    eventTypeCode: z.string(),
    channel: z.string().nullable(),
    orderingKey: z.string().nullable(),
    timeToLiveInSeconds: z.int(),
    creationDate: z.iso.datetime(),
    expirationDate: z.iso.datetime(),
  })
  .meta({ id: 'Event' });

/** Keeps the payload as text, and converts scalars as simple-event-broker2 does: 42 for "42", and "30" for 30. */
function leniently({ value, sources }: JsonObject): unknown {
  const asText = (name: string): unknown =>
    typeof value[name] === 'number' || typeof value[name] === 'boolean' ? sources.get(name) : value[name];
  let seconds = value.timeToLiveInSeconds;
  if (typeof seconds === 'string' && /^\s*(-?\d+(\.\d+)?\s*)?$/.test(seconds)) {
    seconds = seconds.trim() === '' ? null : Number(seconds);
  }
  return {
    publicationCode: asText('publicationCode'),
    businessId: asText('businessId'),
    channel: asText('channel'),
    orderingKey: asText('orderingKey'),
    timeToLiveInSeconds: typeof seconds === 'number' ? wholeSeconds(seconds) : seconds,
    payload: sources.get('payload') ?? 'null',
  };
}

function wholeSeconds(seconds: number): number {
  return seconds < 0 ? -1 : Math.min(Math.ceil(seconds), Number.MAX_SAFE_INTEGER);
}

export function publishRoute(app: App, dependencies: PublishRouteDependencies): void {
  const publish = createPublisher(dependencies);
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
      headers: z.object({
        'Idempotency-Key': z.string().optional().describe('A repeat within 24 hours answers with the first event'),
      }),
      body: publishRequest,
      bodyFrom: leniently,
      bodyLimit: {
        bytes: dependencies.maxEventBytes,
        cure: 'Publish a reference to large data, or raise POSTRIDER_MAX_EVENT_BYTES.',
      },
      around: (at, context, proceed: () => Promise<EventHeader>) =>
        dependencies.telemetry.publish(at, context.req.header('traceparent'), async (traceparent) => {
          dependencies.publishQuota.take(at);
          context.set('traceparent', traceparent);
          return proceed();
        }),
      answer: { status: 201, description: 'Pulsar has the event on disk', schema: eventSchema },
      refusals: {
        409: 'The idempotency key was used for another body',
        413: 'The event is too large',
        429: 'Over the quota',
      },
    },
    ({ at, caller, body, context }) => {
      authorize(caller, 'publisher', at, body.publicationCode);
      const key = context.req.header('idempotency-key');
      if (key !== undefined && (key === '' || key.length > LONGEST_KEY)) {
        throw new Refusal('invalid', `Idempotency-Key must be 1 to ${LONGEST_KEY} characters long, or be left out.`);
      }
      const { publicationCode, businessId = null, channel = null, timeToLiveInSeconds = null } = body;
      return publish(
        at,
        {
          publicationCode,
          businessId,
          channel,
          orderingKey: body.orderingKey ?? null,
          timeToLiveInSeconds,
          payload: String(body.payload),
          traceparent: context.var.traceparent,
        },
        key,
      );
    },
  );
}
