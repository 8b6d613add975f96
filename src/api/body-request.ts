import { createHash } from 'node:crypto';
import type { IncomingMessage } from 'node:http';
import type { z } from 'zod';
import { isLabel } from '../domain/text.js';
import { type CloudEventIn, cloudEventHeaders, readCloudEvent } from '../publishing/cloud-events.js';
import { bodyContent, checkedContentType, withJsonInForm } from '../publishing/content.js';
import type { PublishRequest } from '../publishing/publisher.js';
import type { Sending } from '../publishing/sources/source.js';
import { queryNames } from './ignored-fields.js';
import { checkedKey, KEY_HEADER, keyInHeader, queryFieldsSchema, requestFieldsOf } from './publish-request.js';

/** A request to `POST /publications/{code}/events`. */
export interface BodyPublish {
  readonly code: string;
  readonly query: z.output<typeof queryFieldsSchema>;
  readonly incoming: IncomingMessage;
  /** The body, decompressed. */
  readonly bytes: Buffer;
  /** Set if a sender has signed it. */
  readonly sending: Sending | undefined;
  readonly traceparent: string | undefined;
}

const labelOf = (value: unknown): string | null =>
  typeof value === 'string' && value !== '' && isLabel(value) ? value : null;

/** A sender's id may be of any length. The line break keeps it apart from the keys that come in a header. */
const sendersKey = (identity: readonly string[]): string =>
  `\n${createHash('sha256').update(JSON.stringify(identity)).digest('base64')}`;

/** Attributes that cannot be the field they stand for, or headers that make no CloudEvent. */
function ignoredAttributes(incoming: IncomingMessage, cloudEvent: CloudEventIn | undefined): string[] {
  if (!cloudEvent) return cloudEventHeaders(incoming);
  const { attributes } = cloudEvent;
  return ['channel', 'customercode', 'partitionkey'].filter(
    (name) => name in attributes && labelOf(attributes[name]) === null,
  );
}

/** What the query leaves open is taken from the sender, or from the CloudEvent. `ignored` names what has no effect. */
export function bodyRequestOf(publish: BodyPublish): { request: PublishRequest; ignored: string[] } {
  const { code, query, incoming, bytes, sending, traceparent } = publish;
  const [inQuery, inHeader] = [checkedKey(query.idempotencyKey, 'idempotencyKey'), keyInHeader(incoming)];
  const cloudEvent = readCloudEvent(incoming, bytes);
  const content = cloudEvent?.content ?? bodyContent(bytes, checkedContentType(incoming.headers['content-type']));
  const attributes = cloudEvent?.attributes;
  // No signature covers a CloudEvent's headers, so they have no say in whether a signed request is a repeat.
  const identity = sending?.identity ?? (attributes && [attributes.source, attributes.id]);
  const idempotencyKey = identity ? sendersKey(identity) : (inQuery ?? inHeader);

  const ignored = queryNames(incoming).filter((name) => !Object.hasOwn(queryFieldsSchema.shape, name));
  if (inQuery && inQuery !== idempotencyKey) ignored.push('idempotencyKey');
  if (inHeader && inHeader !== idempotencyKey) ignored.push(KEY_HEADER);
  ignored.push(...ignoredAttributes(incoming, cloudEvent));
  if (sending && attributes?.customercode !== undefined) ignored.push('customercode');

  const request = Object.assign(requestFieldsOf(query), {
    publicationCode: code,
    content: sending?.sendsJsonInForms && !cloudEvent ? withJsonInForm(content, bytes) : content,
    businessId: query.businessId ?? labelOf(attributes?.id ?? sending?.id),
    channel: query.channel ?? labelOf(sending?.channel ?? attributes?.channel),
    // No signature covers a CloudEvent's headers, so they cannot choose who gets a signed request.
    customerCode: query.customerCode ?? (sending ? null : labelOf(attributes?.customercode)) ?? undefined,
    orderingKey: query.orderingKey ?? labelOf(attributes?.partitionkey),
    idempotencyKey,
    isSendersKey: identity && (true as const),
    traceparent,
  });
  return { request, ignored };
}
