import { channelKeyOf, type EventType, type Subscription } from '../domain/catalog.js';
import { namespacePath } from '../domain/namespace.js';
import { isPattern, matchesPattern } from '../domain/type-patterns.js';

/** By channel. Those without a channel are under `undefined`. */
type Channels = Map<string | undefined, Set<Subscription>>;

/** The router's index. The cost of finding an event's subscriptions does not grow with those that do not take it. */
export class SubscriptionIndex {
  /** By an event type's id, or by `{namespace} {code or pattern}` for the subscriptions with `eventTypeCodes`. */
  private readonly buckets = new Map<string, Channels>();
  private readonly patterns = new Set<string>();
  /** The buckets of each event type. It is worked out anew whenever a bucket has come or gone. */
  private ofType = new WeakMap<EventType, readonly Channels[]>();

  add(subscription: Subscription): void {
    const channel = channelKeyOf(subscription.fields.channel);
    for (const key of keysOf(subscription)) {
      const channels = this.buckets.get(key) ?? this.open(key);
      channels.set(channel, (channels.get(channel) ?? new Set()).add(subscription));
    }
  }

  remove(subscription: Subscription): void {
    const channel = channelKeyOf(subscription.fields.channel);
    for (const key of keysOf(subscription)) {
      const channels = this.buckets.get(key);
      channels?.get(channel)?.delete(subscription);
      if (channels?.get(channel)?.size === 0) channels.delete(channel);
      if (channels?.size === 0) this.close(key);
    }
  }

  /** Given an event's channel, only those that take it. */
  find(eventType: EventType, channel?: string | null): Subscription[] {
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
    const byCode = `${namespacePath(eventType)} ${eventType.code}`;
    const keys = [eventType.id, byCode, ...[...this.patterns].filter((pattern) => matchesPattern(pattern, byCode))];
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

function keysOf(subscription: Subscription): readonly string[] {
  const { eventTypeId, fields } = subscription;
  return fields.eventTypeCodes?.map((each) => `${namespacePath(subscription)} ${each}`) ?? [eventTypeId];
}
