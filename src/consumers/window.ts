import { DEFAULT_CONCURRENCY, type SubscriptionFields } from '../domain/catalog.js';

/** How far a consumer looks past an event that is being retried. It bounds the consumer's memory. */
export const WINDOW = { events: 1_000, bytes: 8_000_000, retrying: 100 };
/** Enough to keep a quick subscriber busy. More is read only to get past keys that are held up. */
const READ_AHEAD = { events: 100, bytes: 1_000_000 };
/** Successes that the log does not have yet are repeated after a crash. */
export const MOST_UNLOGGED = 256;

/** `calling` is the first attempt. `logging`: it has succeeded, and holds up no other event. */
export type Stage = 'waiting' | 'calling' | 'retrying' | 'logging';

export interface Place {
  readonly event: { readonly id: string; readonly orderingKey: string | null };
  readonly bytes: number;
}

export type Rules = Pick<SubscriptionFields, 'ordering' | 'maxConcurrency'>;

/**
 * The events that a consumer has read and not acknowledged, and which of them may begin. The rules are given anew each
 * time, so a change of them holds from the next event on.
 */
export class Window<Item extends Place> {
  private readonly places = new Map<string, { readonly item: Item; readonly stage: Stage }>();
  private readonly counts: Record<Stage, number> = { waiting: 0, calling: 0, retrying: 0, logging: 0 };
  /** How many of each key are under way. Events without a key keep their order with each other. */
  private readonly busyKeys = new Map<string | null, number>();
  private readonly queue = new Set<Item>();
  private bytes = 0;

  /** In the topic's order. */
  get waiting(): ReadonlySet<Item> {
    return this.queue;
  }

  count(stage: Stage): number {
    return this.counts[stage];
  }

  find(eventId: string): Item | undefined {
    return this.places.get(eventId)?.item;
  }

  add(item: Item): void {
    this.bytes += item.bytes;
    this.enter(item, 'waiting');
  }

  move(item: Item, stage: Stage): void {
    this.leave(item);
    this.enter(item, stage);
  }

  remove(item: Item): void {
    this.leave(item);
    this.bytes -= item.bytes;
  }

  /** The event whose turn it is, if there is one. */
  next(rules: Rules): Item | undefined {
    if (!this.canBegin(rules)) return undefined;
    for (const item of this.queue) {
      if (rules.ordering !== 'key' || !this.busyKeys.has(item.event.orderingKey)) return item;
    }
    return undefined;
  }

  wantsMore(rules: Rules): boolean {
    if (this.places.size >= WINDOW.events || this.bytes >= WINDOW.bytes) return false;
    if (this.queue.size < READ_AHEAD.events && this.bytes < READ_AHEAD.bytes) return true;
    return this.canBegin(rules) && this.next(rules) === undefined;
  }

  private canBegin({ ordering, maxConcurrency }: Rules): boolean {
    const { calling, retrying, logging } = this.counts;
    if (logging >= MOST_UNLOGGED) return false;
    if (ordering === 'strict') return calling + retrying === 0;
    return calling < (maxConcurrency ?? DEFAULT_CONCURRENCY) && retrying < WINDOW.retrying;
  }

  private enter(item: Item, stage: Stage): void {
    this.places.set(item.event.id, { item, stage });
    if (stage === 'waiting') this.queue.add(item);
    this.tally(item, stage, 1);
  }

  private leave(item: Item): void {
    const stage = this.places.get(item.event.id)?.stage;
    this.places.delete(item.event.id);
    this.queue.delete(item);
    if (stage) this.tally(item, stage, -1);
  }

  private tally({ event: { orderingKey } }: Item, stage: Stage, change: number): void {
    this.counts[stage] += change;
    if (stage !== 'calling' && stage !== 'retrying') return;
    const underWay = (this.busyKeys.get(orderingKey) ?? 0) + change;
    if (underWay > 0) this.busyKeys.set(orderingKey, underWay);
    else this.busyKeys.delete(orderingKey);
  }
}
