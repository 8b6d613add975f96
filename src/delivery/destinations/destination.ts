import type { DestinationRules } from '../../catalog/fields.js';
import type { Subscription } from '../../domain/catalog.js';
import type { Event } from '../../domain/event.js';
import type { Outcome } from '../../domain/outcome.js';

/** An event in a subscription's format. */
export interface RequestBody {
  readonly body: Buffer;
  readonly contentType: string;
  /** What a bare payload leaves unsaid. */
  readonly headers?: Readonly<Record<string, string>>;
}

/** One `type` of subscription. Order, retries, the log and cancelling are the same for all, and none of its business. */
export interface Destination extends DestinationRules {
  /** Makes one attempt. Whatever the other side does is an outcome, never an exception. */
  send(subscription: Subscription, event: Event, requestBody: RequestBody): Promise<Outcome>;
}
