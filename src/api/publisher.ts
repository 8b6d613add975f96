import { createHash } from 'node:crypto';
import { v7 as uuidv7 } from 'uuid';
import type { Stores } from '../db/stores.js';
import type { Publication } from '../domain/catalog.js';
import { Refusal } from '../domain/errors.js';
import { type EventHeader, type EventTimeToLive, headerOf, timeToLiveOf } from '../domain/event.js';
import type { Namespace } from '../domain/namespace.js';
import { quoted } from '../domain/text.js';
import { sealEvent } from '../platform/sealed-event.js';
import type { Vault } from '../platform/vault.js';
import { encodeEvent } from '../pulsar/event-message.js';
import { eventTopic } from '../pulsar/topics.js';
import type { Transport } from '../pulsar/transport.js';

export interface PublishRequest {
  readonly publicationCode: string;
  /** JSON text. */
  readonly payload: string;
  readonly businessId: string | null;
  readonly channel: string | null;
  readonly orderingKey: string | null;
  readonly timeToLiveInSeconds: number | null;
  readonly traceparent: string | undefined;
}

export interface PublisherDependencies extends Pick<Stores, 'catalog' | 'directory' | 'idempotencyKeys'> {
  readonly vault: Vault;
  readonly transport: Transport;
  readonly eventTimeToLive: EventTimeToLive;
}

/** Resolves once Pulsar has the event on disk. Without an idempotency key it needs no other engine. */
export type Publish = (at: Namespace, request: PublishRequest, idempotencyKey?: string) => Promise<EventHeader>;

function fingerprintOf({ payload, businessId, channel, orderingKey, timeToLiveInSeconds }: PublishRequest): string {
  const fields = JSON.stringify([businessId, channel, orderingKey, timeToLiveInSeconds]);
  return createHash('sha256').update(fields).update(payload).digest('base64');
}

export function createPublisher(dependencies: PublisherDependencies): Publish {
  const { catalog, directory, idempotencyKeys, transport, vault, eventTimeToLive } = dependencies;

  async function activePublication(at: Namespace, code: string): Promise<Publication> {
    // It may have been created a moment ago, on another instance.
    if (!catalog.byCode(at, 'publication', code)) await catalog.refresh();
    const publication = catalog.byCode(at, 'publication', code);
    if (publication?.fields.active) return publication;
    const problem = publication
      ? 'is inactive. Set its active to true'
      : 'is unknown. Create it at /catalog/publications';
    throw new Refusal('invalid', `publicationCode ${quoted(code)} ${problem}.`);
  }

  function newEvent(publication: Publication, request: PublishRequest): EventHeader {
    const now = Date.now();
    const timeToLiveInSeconds = timeToLiveOf(request.timeToLiveInSeconds, eventTimeToLive);
    return headerOf({
      ...request,
      id: uuidv7(),
      eventTypeCode: publication.fields.eventTypeCode,
      timeToLiveInSeconds,
      creationDate: new Date(now).toISOString(),
      expirationDate: new Date(now + timeToLiveInSeconds * 1000).toISOString(),
    });
  }

  return async (at, request, idempotencyKey) => {
    const send = async (header: EventHeader): Promise<EventHeader> => {
      const event = { ...header, payload: request.payload, traceparent: request.traceparent };
      const stored = directory.space(at)?.encryptPayloads ? sealEvent(vault, event) : event;
      await transport.send(eventTopic(at, event.eventTypeCode), encodeEvent(stored));
      return header;
    };
    const publication = await activePublication(at, request.publicationCode);
    if (idempotencyKey === undefined) return send(newEvent(publication, request));

    const fingerprint = fingerprintOf(request);
    const bound = await idempotencyKeys.bind(publication, idempotencyKey, fingerprint, newEvent(publication, request));
    if (bound.fingerprint !== fingerprint) {
      throw new Refusal('conflict', 'Idempotency-Key was used for another body within 24 hours. Use a new key.');
    }
    if (!bound.confirmed) {
      // An earlier send may be stored after all. It has the same id, so the double starts no second delivery.
      await send(bound.event);
      await idempotencyKeys.confirm(publication, idempotencyKey).catch(() => {});
    }
    return headerOf(bound.event);
  };
}
