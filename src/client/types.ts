import type { Ordering, WorkflowMode } from '../domain/catalog.js';
import type { Attempt, DeadReason, Delivery, DeliveryState } from '../domain/delivery.js';
import type { EventHeader } from '../domain/event.js';
import type { Replay, ReplayedState } from '../domain/replay.js';
import type { SubscriptionStats } from '../domain/stats.js';

// What the HTTP API takes and gives. Dates are ISO 8601 in UTC.

export type * from './access-types.js';
export type {
  Attempt,
  DeadReason,
  Delivery,
  DeliveryState,
  EventHeader,
  Ordering,
  Replay,
  ReplayedState,
  SubscriptionStats,
  WorkflowMode,
};

export interface Page<Item> {
  readonly items: Item[];
  readonly nextCursor: string | null;
}

/** On the event's `creationDate`: from `since`, up to but without `until`. */
export interface Period {
  readonly since?: Date | string;
  readonly until?: Date | string;
}

export interface Paging {
  /** The size of a page: 50 by default, 1,000 at most. */
  readonly limit?: number;
  readonly cursor?: string;
}

export interface EventFilter extends Period, Paging {
  readonly eventTypeCode?: string;
  readonly publicationCode?: string;
  readonly businessId?: string;
  readonly channel?: string;
}

export interface DeliveryFilter extends Period, Paging {
  readonly subscriptionCode?: string;
  readonly eventTypeCode?: string;
  readonly eventId?: string;
  readonly businessId?: string;
  readonly state?: DeliveryState;
  readonly reason?: DeadReason;
}

export interface AuditFilter extends Paging {
  readonly principal?: string;
  readonly action?: string;
  /** On the entry's `date`. */
  readonly since?: Date | string;
  readonly until?: Date | string;
}

export interface ReplayFilter extends Paging {
  readonly subscriptionCode?: string;
  readonly status?: Replay['status'];
}

export interface NewEvent {
  readonly publicationCode: string;
  readonly payload?: unknown;
  /** JSON text to send as it is, in place of `payload`. */
  readonly payloadText?: string;
  readonly businessId?: string;
  readonly channel?: string;
  /** For subscriptions with `ordering: key`: events of one key stay in order. */
  readonly orderingKey?: string;
  readonly timeToLiveInSeconds?: number;
}

export interface BatchEvent extends NewEvent {
  readonly idempotencyKey?: string;
}

export interface StoredEvent extends EventHeader {
  /** Pulsar failed it while it stored a later event of its type, so it may stand behind that one. */
  readonly overtaken?: true;
}

export interface EventDetails extends EventHeader {
  readonly payload: unknown;
  /** As it was published. `payload` has rounded large numbers and may have reordered keys. */
  readonly payloadText: string;
  readonly deliveries: Delivery[];
}

/** The body that a subscriber gets. An attempt that is repeated has the same `id`. */
export interface Webhook<Payload = unknown> extends Omit<EventHeader, 'orderingKey'> {
  /** Missing if the event has none. */
  readonly orderingKey?: string;
  readonly subscriptionCode: string;
  readonly payload: Payload;
  /** As it was published. `payload` has rounded large numbers and may have reordered keys. */
  readonly payloadText: string;
  readonly secret: string | null;
  readonly redelivered: boolean;
  readonly redeliveryCount: number;
}

export interface DeliveryDetails extends Delivery {
  readonly attempts: Attempt[];
}

export interface ReplayRequest extends Period {
  readonly subscriptionCode: string;
  /** Default: `dead`. */
  readonly state?: ReplayedState;
}

export interface EventType {
  readonly code: string;
  readonly name: string;
  readonly active: boolean;
}

export interface Publication extends EventType {
  readonly eventTypeCode: string;
}

/** Secrets, header values among them, read back as `*****`. Writing that back keeps the stored value. */
export interface Subscription extends Publication {
  readonly paused: boolean;
  readonly channel: string | null;
  readonly webhookUrl: string;
  readonly webhookContentType: string | null;
  readonly webhookHeaders: string | Record<string, string> | null;
  readonly authMethod: string;
  readonly authClientId: string | null;
  readonly authClientSecret: string | null;
  readonly authScope: string | null;
  readonly authTokenEndpoint: string | null;
  readonly secret: string | null;
  /** PEM. The authorities to trust, in place of the public ones. */
  readonly tlsCa: string | null;
  /** PEM. The certificate to present, then its chain. */
  readonly tlsClientCertificate: string | null;
  readonly tlsClientKey: string | null;
  readonly timeToLiveInSecondsForWebhookConnectionError: number | null;
  readonly timeToLiveInSecondsForWebhookReadTimeoutError: number | null;
  readonly timeToLiveInSecondsForWebhookServer5xxError: number | null;
  readonly timeToLiveInSecondsForWebhookClient4xxError: number | null;
  readonly timeToLiveInSecondsForWebhookAuth401Or403Error: number | null;
  readonly readTimeoutInSeconds: number | null;
  readonly ordering: Ordering;
  readonly workflowMode: WorkflowMode;
  readonly maxConcurrency: number | null;
  readonly maxDeliveriesPerSecond: number | null;
  /** For a geo-replicated Pulsar. */
  readonly replicated: boolean;
  /** In clear only in the answer that creates the subscription. */
  readonly signingSecret: string;
}

/** What a request may say of an entry. `null` unsets a field. */
export type Input<Entry> = { readonly [Field in keyof Entry]?: Entry[Field] | null };

export interface Readiness {
  readonly status: 'UP' | 'DOWN';
  readonly reason?: string;
  readonly components: Record<'postgres' | 'pulsar' | 'temporal', { status: 'UP' | 'DOWN'; reason?: string }>;
}
