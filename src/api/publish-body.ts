import { createHash } from 'node:crypto';
import type { IncomingMessage } from 'node:http';
import { z } from 'zod';
import { unauthenticated } from '../access/authenticate.js';
import type { Catalog } from '../catalog/cache.js';
import { authorize } from '../domain/access.js';
import type { Publication } from '../domain/catalog.js';
import { isLabel } from '../domain/text.js';
import { readCloudEvent } from '../publishing/cloud-events.js';
import { bodyContent, checkedContentType, isJsonType } from '../publishing/content.js';
import type { PublishRequest } from '../publishing/publisher.js';
import type { Sources } from '../publishing/sources/index.js';
import type { Sending } from '../publishing/sources/source.js';
import { decompress, headerIn, readBytes, tooLarge } from './body.js';
import { codeParams } from './catalog.js';
import { SENDER } from './gate.js';
import { eventSchema, IDEMPOTENCY_HEADER, PUBLISH_REFUSALS, type PublishRouteDependencies } from './publish.js';
import { checkedKey, queryFieldsSchema, requestFieldsOf, TOO_LARGE_FIX } from './publish-request.js';
import { type App, route } from './route.js';

export interface PublishBodyDependencies extends PublishRouteDependencies {
  readonly catalog: Catalog;
  readonly sources: Sources;
}

const SPEC = {
  method: 'post',
  path: '/publications/{code}/events',
  id: 'publishBody',
  needs: 'publisher',
  isAudited: false,
  tag: 'Events',
  summary:
    'Publish the whole body as the payload, or a CloudEvent. For a webhook source, its signature stands in for a role',
  params: codeParams,
  query: queryFieldsSchema,
  headers: IDEMPOTENCY_HEADER,
  ownBody: z.unknown().describe('JSON, a form, XML or any bytes; or a CloudEvent in binary or structured mode'),
  bodyTypes: ['application/json', 'application/cloudevents+json', '*/*'],
  answer: { status: 201, description: 'The event is on disk. A repeat gives the first one', schema: eventSchema },
  refusals: { ...PUBLISH_REFUSALS, 401: "The sender's signature is wrong or too old" },
} as const;

const labelOf = (value: unknown): string | null =>
  typeof value === 'string' && value !== '' && isLabel(value) ? value : null;

/** A sender's id may be of any length. The line break keeps it apart from the keys that come in a header. */
const sendersKey = (...identity: string[]): string =>
  `\n${createHash('sha256').update(JSON.stringify(identity)).digest('base64')}`;

export function publishBodyRoute(app: App, dependencies: PublishBodyDependencies): void {
  const { catalog, sources, telemetry, publishQuota, publisher, admit } = dependencies;
  const limit = { bytes: dependencies.maxEventBytes, fix: TOO_LARGE_FIX };

  function sendingOf(
    publication: Publication | undefined,
    { headers }: IncomingMessage,
    sent: Buffer,
  ): Sending | undefined {
    const source = publication?.fields.source;
    return source ? sources[source.type].authenticate?.(publication, headers, sent) : undefined;
  }

  /** What the query leaves open is taken from the sender, or from the CloudEvent. */
  function requestOf(
    given: Omit<PublishRequest, 'content'>,
    { headers }: IncomingMessage,
    bytes: Buffer,
    sending?: Sending,
  ): PublishRequest {
    const cloudEvent = readCloudEvent(headers, bytes);
    const content = cloudEvent?.content ?? bodyContent(bytes, checkedContentType(headers['content-type']));
    if ((content.binary ? bytes.length : Buffer.byteLength(content.payload)) > limit.bytes) throw tooLarge(limit);
    const attributes = cloudEvent?.attributes;
    const identity = attributes ? [attributes.source, attributes.id] : sending && [sending.id];
    return {
      ...given,
      content,
      businessId: given.businessId ?? labelOf(attributes?.id ?? sending?.id),
      channel: given.channel ?? labelOf(sending?.channel ?? attributes?.channel),
      orderingKey: given.orderingKey ?? labelOf(attributes?.partitionkey),
      ...(identity && { idempotencyKey: sendersKey(...identity), isSendersKey: true }),
    };
  }

  route(app, SPEC, ({ at, caller, params: { code }, query, context }) => {
    const { incoming } = context.env;
    return telemetry.publish(at, headerIn(incoming, 'traceparent'), async (traceparent) => {
      authorize(caller, 'publisher', at, code);
      const pass = admit();
      try {
        const sent = await readBytes(incoming, limit, pass);
        if (!catalog.byCode(at, 'publication', code)) await catalog.refresh();
        const sending = sendingOf(catalog.byCode(at, 'publication', code), incoming, sent);
        // It came in as a sender, and the source has been removed since.
        if (!sending && caller.principal === SENDER) throw unauthenticated();
        // Only now, or strangers could use up the quota.
        publishQuota.take(at);
        pass.addEvents(1);
        // Any other body that looks compressed may well be a file that is.
        const encoding =
          incoming.headers['content-encoding'] ??
          (isJsonType(incoming.headers['content-type']) ? undefined : 'identity');
        const bytes = decompress(sent, encoding, limit, pass);
        const idempotencyKey = checkedKey(headerIn(incoming, 'idempotency-key'), 'Idempotency-Key');
        const given = { publicationCode: code, idempotencyKey, traceparent, ...requestFieldsOf(query) };
        return await publisher.publish(at, requestOf(given, incoming, bytes, sending));
      } finally {
        pass.leave();
      }
    });
  });
}
