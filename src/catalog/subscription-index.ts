import { channelKeyOf, type EventType, isTakenBy, matchesChannel, type Subscription } from '../domain/catalog.js';
import type { EventHeader } from '../domain/event.js';
import { type Namespace, namespacePath } from '../domain/namespace.js';
import { isPattern, matchesPattern } from '../domain/type-patterns.js';

/** By channel. Those without a channel are under `undefined`. */
type Channels = Map<string | undefined, Set<Subscription>>;

/** What the index goes by, beside an event's type. */
export type Address = Pick<EventHeader, 'channel' | 'customerCode'>;

/** The router's index. The cost of finding an event's subscriptions does not grow with those that do not take it. */
export class SubscriptionIndex {
  /** By an event type's id, or by `{namespace} {code or pattern}` for the subscriptions with `eventTypeCodes`. */
  private readonly buckets = new Map<string, Channels>();
  private readonly patterns = new Set<string>();
  /** By `{namespace} {customer's code}`. A customer has few subscriptions, so they are in no bucket and are all looked at. */
  private readonly ofCustomers = new Map<string, Subscription[]>();
  /** The buckets of each event type. It is worked out anew whenever a bucket has come or gone. */
  private ofType = new WeakMap<EventType, readonly Channels[]>();

  add(subscription: Subscription): void {
    const { customerCode } = subscription.fields;
    if (customerCode) {
      this.ofCustomers.set(
        keyIn(subscription, customerCode),
        this.ofCustomer(subscription, customerCode).concat(subscription),
      );
      return;
    }
    const channel = channelKeyOf(subscription.fields.channel);
    for (const key of keysOf(subscription)) {
      const channels = this.buckets.get(key) ?? this.open(key);
      channels.set(channel, (channels.get(channel) ?? new Set()).add(subscription));
    }
  }

  remove(subscription: Subscription): void {
    const { customerCode } = subscription.fields;
    if (customerCode) {
      const others = this.ofCustomer(subscription, customerCode).filter((each) => each !== subscription);
      if (others.length > 0) this.ofCustomers.set(keyIn(subscription, customerCode), others);
      else this.ofCustomers.delete(keyIn(subscription, customerCode));
      return;
    }
    const channel = channelKeyOf(subscription.fields.channel);
    for (const key of keysOf(subscription)) {
      const channels = this.buckets.get(key);
      channels?.get(channel)?.delete(subscription);
      if (channels?.get(channel)?.size === 0) channels.delete(channel);
      if (channels?.size === 0) this.close(key);
    }
  }

  ofCustomer(at: Namespace, customerCode: string): readonly Subscription[] {
    return this.ofCustomers.get(keyIn(at, customerCode)) ?? [];
  }

  /** Given an event, only those that take its channel and its customer. */
  find(eventType: EventType, event?: Address): Subscription[] {
    const found = this.inBuckets(eventType, event?.channel);
    if (!eventType.fields.forCustomers) return found;
    if (!event) {
      const isInNamespace = (each: Subscription): boolean =>
        each.tenant === eventType.tenant && each.namespace === eventType.namespace;
      return found.concat(
        [...this.ofCustomers.values()].flat().filter((each) => isInNamespace(each) && isTakenBy(each, eventType)),
      );
    }
    for (const each of event.customerCode ? this.ofCustomer(eventType, event.customerCode) : []) {
      if (isTakenBy(each, eventType) && matchesChannel(each.fields, event.channel)) found.push(each);
    }
    return found;
  }

  private inBuckets(eventType: EventType, channel: string | null | undefined): Subscription[] {
    const buckets = this.bucketsOf(eventType);
    const found: Subscription[] = [];
    for (const channels of buckets) {
      const ofChannel = channel == null ? undefined : channels.get(channelKeyOf(channel));
      const sets = channel === undefined ? channels.values() : [channels.get(undefined), ofChannel];
      for (const set of sets) for (const subscription of set ?? []) found.push(subscription);
    }
    // Two patterns of one subscription may match the same type.
    return buckets.length > 1 ? [...new Set(found)] : found;
  }

  private bucketsOf(eventType: EventType): readonly Channels[] {
    const known = this.ofType.get(eventType);
    if (known) return known;
    const start = keyIn(eventType, '');
    const matches = (key: string): boolean =>
      key.startsWith(start) && matchesPattern(key.slice(start.length), eventType.code);
    const keys = [eventType.id, start + eventType.code, ...[...this.patterns].filter(matches)];
    const buckets = keys.map((key) => this.buckets.get(key)).filter((bucket) => bucket !== undefined);
    this.ofType.set(eventType, buckets);
    return buckets;
  }

  private open(key: string): Channels {
    const channels: Channels = new Map();
    this.buckets.set(key, channels);
    if (isPattern(key)) this.patterns.add(key);
    this.ofType = new WeakMap();
    return channels;
  }

  private close(key: string): void {
    this.buckets.delete(key);
    this.patterns.delete(key);
    this.ofType = new WeakMap();
  }
}

const keyIn = (at: Namespace, code: string): string => `${namespacePath(at)} ${code}`;

function keysOf(subscription: Subscription): readonly string[] {
  const { eventTypeId, fields } = subscription;
  return fields.eventTypeCodes?.map((each) => keyIn(subscription, each)) ?? [eventTypeId];
}
