import { createHash } from 'node:crypto';
import type { KeyClaim } from '../db/idempotency.js';
import type { Stores } from '../db/stores.js';
import type { Publication } from '../domain/catalog.js';
import { Refusal } from '../domain/errors.js';
import { type EventHeader, type EventTimeToLive, headerOf, timeToLiveOf } from '../domain/event.js';
import type { Namespace } from '../domain/namespace.js';
import { quoted } from '../domain/text.js';
import { sealEvent } from '../platform/sealed-event.js';
import type { Vault } from '../platform/vault.js';
import { encodeEvent } from '../pulsar/event-message.js';
import { NotSentError } from '../pulsar/producers.js';
import { eventTopic } from '../pulsar/topics.js';
import type { Transport } from '../pulsar/transport.js';
import { dateWriter, newEventId } from './event-stamps.js';
import { type Failed, holdBack, markOvertaken, type Outcome } from './publish-outcomes.js';

export interface PublishRequest {
  readonly publicationCode: string;
  /** JSON text. */
  readonly payload: string;
  readonly businessId: string | null;
  readonly channel: string | null;
  readonly orderingKey: string | null;
  readonly timeToLiveInSeconds: number | null;
  readonly idempotencyKey: string | undefined;
  readonly traceparent: string | undefined;
}

export interface PublisherDependencies extends Pick<Stores, 'catalog' | 'directory' | 'idempotencyKeys'> {
  readonly vault: Vault;
  readonly transport: Pick<Transport, 'send'>;
  readonly eventTimeToLive: EventTimeToLive;
}

/** Without an idempotency key, a publish needs no engine but Pulsar. */
export interface Publisher {
  /** Resolves once Pulsar has the event on disk. */
  publish(at: Namespace, request: PublishRequest): Promise<EventHeader>;
  /** Sends in the order given, without waiting in between. An item that is refused already keeps its place. */
  publishAll(at: Namespace, items: readonly (PublishRequest | Failed)[], stopOnError: boolean): Promise<Outcome[]>;
}

/** An event on its way. */
interface Plan {
  readonly request: PublishRequest;
  readonly event: EventHeader;
  readonly claim?: KeyClaim;
  /** An earlier request has stored it. */
  readonly isStored?: boolean;
}

function fingerprintOf({ payload, businessId, channel, orderingKey, timeToLiveInSeconds }: PublishRequest): string {
  const fields = JSON.stringify([businessId, channel, orderingKey, timeToLiveInSeconds]);
  return createHash('sha256').update(fields).update(payload).digest('base64');
}

export function createPublisher(dependencies: PublisherDependencies): Publisher {
  const { catalog, directory, idempotencyKeys, transport, vault, eventTimeToLive } = dependencies;
  const [creationDateOf, expirationDateOf] = [dateWriter(), dateWriter()];

  function newEvent(publication: Publication, request: PublishRequest): EventHeader {
    const now = Date.now();
    const timeToLiveInSeconds = timeToLiveOf(request.timeToLiveInSeconds, eventTimeToLive);
    return {
      id: newEventId(now),
      businessId: request.businessId,
      publicationCode: request.publicationCode,
      eventTypeCode: publication.fields.eventTypeCode,
      channel: request.channel,
      orderingKey: request.orderingKey,
      timeToLiveInSeconds,
      creationDate: creationDateOf(now),
      expirationDate: expirationDateOf(now + timeToLiveInSeconds * 1000),
    };
  }

  function planFor(at: Namespace, request: PublishRequest): Plan | Failed {
    const { publicationCode, idempotencyKey: key } = request;
    const publication = catalog.byCode(at, 'publication', publicationCode);
    if (!publication?.fields.active) {
      const problem = publication
        ? 'is inactive. Set its active to true'
        : 'is unknown. Create it at /catalog/publications';
      return { error: new Refusal('invalid', `publicationCode ${quoted(publicationCode)} ${problem}.`) };
    }
    const event = newEvent(publication, request);
    if (key === undefined) return { request, event };
    return { request, event, claim: { publication, key, fingerprint: fingerprintOf(request), event } };
  }

  async function plansFor(at: Namespace, items: readonly (PublishRequest | Failed)[]): Promise<(Plan | Failed)[]> {
    const isUnknown = (item: PublishRequest | Failed): boolean =>
      !('error' in item || catalog.byCode(at, 'publication', item.publicationCode));
    // It may have been created a moment ago, on another instance.
    const outage = items.some(isUnknown) && (await catalog.refresh().catch((error: unknown) => ({ error })));
    return items.map((item) => ('error' in item ? item : outage && isUnknown(item) ? outage : planFor(at, item)));
  }

  async function withKeysBound(plans: readonly (Plan | Failed)[]): Promise<(Plan | Failed)[]> {
    const claims = plans.flatMap((plan) => ('claim' in plan && plan.claim) || []);
    const bound = await idempotencyKeys.bind(claims).catch((error: unknown): Failed => ({ error }));
    return plans.map((plan) => {
      if ('error' in plan || !plan.claim) return plan;
      if ('error' in bound) return bound;
      const first = bound.get(plan.claim);
      if (first?.fingerprint === plan.claim.fingerprint) {
        return { ...plan, event: headerOf(first.event), isStored: first.confirmed };
      }
      const message = 'The idempotency key was used for another body within 24 hours. Use a new key.';
      return { error: new Refusal('conflict', message) };
    });
  }

  function send(at: Namespace, { event: header, request }: Plan): Promise<void> {
    const event = Object.assign(headerOf(header), { payload: request.payload, traceparent: request.traceparent });
    const stored = directory.space(at)?.encryptPayloads ? sealEvent(vault, event) : event;
    return transport.send(eventTopic(at, event.eventTypeCode), encodeEvent(stored));
  }

  /** All in one turn of the event loop: a send that fails must find those behind it in its producer's queue. */
  function sendAll(at: Namespace, plans: readonly (Plan | Failed)[]): Promise<Outcome[]> {
    const byId = new Map<string, Promise<Outcome>>();
    return Promise.all(
      plans.map(async (plan): Promise<Outcome> => {
        if ('error' in plan) return plan;
        const { event } = plan;
        if (plan.isStored) return { event };
        // An earlier request's send may be stored after all. It has the same id, so the double starts no delivery.
        const outcome =
          byId.get(event.id) ??
          send(at, plan).then(
            () => ({ event }),
            (error: unknown) => ({ error, mayBeStored: !(error instanceof NotSentError), unstored: event }),
          );
        if (plan.claim) byId.set(event.id, outcome);
        return outcome;
      }),
    );
  }

  const publishAll: Publisher['publishAll'] = async (at, items, stopOnError) => {
    const planned = holdBack(await plansFor(at, items), stopOnError);
    const plans = holdBack(await withKeysBound(planned), stopOnError);
    const outcomes = await sendAll(at, plans);
    const sent = plans.filter((plan, index): plan is Plan => !('error' in plan || 'error' in (outcomes[index] ?? {})));
    // A key that stays unconfirmed only makes its repeat send the event once more.
    await idempotencyKeys.confirm(sent.flatMap((plan) => (!plan.isStored && plan.claim) || [])).catch(() => {});
    return markOvertaken(outcomes);
  };

  return {
    publishAll,
    async publish(at, request) {
      // The usual publish needs none of a batch's bookkeeping.
      const plan = request.idempotencyKey === undefined ? planFor(at, request) : undefined;
      if (plan && 'event' in plan) {
        await send(at, plan);
        return plan.event;
      }
      const [outcome] = await publishAll(at, [request], false);
      return outcome && 'event' in outcome ? outcome.event : Promise.reject(outcome?.error);
    },
  };
}
