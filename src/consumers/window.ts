import { DEFAULT_CONCURRENCY, type SubscriptionFields } from '../domain/catalog.js';
import { earliest, type Position } from '../domain/position.js';

/** How many deliveries of one queue may wait in memory, and how many may be in retry before no further one begins. */
export const WINDOW = { waiting: 1_000, retrying: 100 };
/** Successes that the log does not have yet are repeated after a crash. */
export const MOST_UNLOGGED = 256;

/** `calling` is the first attempt. `logging`: it has ended, and holds up no other event. */
export type Stage = 'calling' | 'retrying' | 'logging';

export interface Item {
  readonly eventId: string;
  readonly position: Position;
  readonly orderingKey: string | null;
}

export type Rules = Pick<SubscriptionFields, 'ordering' | 'maxConcurrency'>;

/** Counts by ordering key. Events without a key keep their order with each other. */
class KeyCounts extends Map<string | null, number> {
  change(key: string | null, by: number): void {
    const count = (this.get(key) ?? 0) + by;
    if (count > 0) this.set(key, count);
    else this.delete(key);
  }
}

/**
 * The head of a queue: the deliveries under way, those that wait behind them, and which may begin. The waiting ones are
 * only a copy of the log's, so they can be forgotten at any time and read again. The rules are given anew each time, so
 * a change of them holds from the next event on.
 */
export class Window<Queued extends Item> {
  /** Rises whenever the cursor moves back, which makes a read that is in flight useless. */
  rewindCount = 0;
  /** With the cursor as it was before each. */
  private readonly waiting = new Map<Queued, Position>();
  private readonly begun = new Map<string, { readonly item: Queued; readonly after: Position; stage: Stage }>();
  private readonly counts: Record<Stage, number> = { calling: 0, retrying: 0, logging: 0 };
  private readonly busyKeys = new KeyCounts();
  private readonly retryingKeys = new KeyCounts();
  /** For each key whose events are left in the log while it is being retried: where to read them from. */
  private readonly passedOver = new Map<string | null, Position>();

  /** `cursor`: the log is read on after this position. */
  constructor(public cursor: Position) {}

  count(stage: Stage): number {
    return this.counts[stage];
  }

  isEmpty(): boolean {
    return this.waiting.size + this.begun.size + this.passedOver.size === 0;
  }

  underWay(): Queued[] {
    return Array.from(this.begun.values(), ({ item }) => item);
  }

  /** In the topic's order. */
  upcoming(): Iterable<Queued> {
    return this.waiting.keys();
  }

  waitingCount(): number {
    return this.waiting.size;
  }

  hasRoom(): boolean {
    return this.waiting.size < WINDOW.waiting;
  }

  /** Takes the delivery that follows the cursor. `isKnown`: it was under way when the log was read. */
  add(item: Queued, { ordering }: Rules, isKnown = false): void {
    const after = this.cursor;
    this.cursor = item.position;
    if (isKnown || this.passedOver.has(item.orderingKey)) return;
    if (ordering === 'key' && this.retryingKeys.has(item.orderingKey)) this.passedOver.set(item.orderingKey, after);
    else this.waiting.set(item, after);
  }

  /** Forgets the waiting deliveries, so that they are read again, and any others after `to`. */
  rewind(to: Position = this.cursor): void {
    const [first = to] = this.waiting.values();
    const cursor = earliest(earliest(first, to), this.cursor);
    if (cursor !== this.cursor) this.rewindCount++;
    this.cursor = cursor;
    this.waiting.clear();
    for (const [key, after] of this.passedOver) if (after >= cursor) this.passedOver.delete(key);
  }

  canBegin({ ordering, maxConcurrency }: Rules): boolean {
    const { calling, retrying, logging } = this.counts;
    if (logging >= MOST_UNLOGGED) return false;
    if (ordering === 'strict') return calling + retrying === 0;
    return calling < (maxConcurrency ?? DEFAULT_CONCURRENCY) && retrying < WINDOW.retrying;
  }

  /** The delivery whose turn it is, if there is one. */
  next(rules: Rules): Queued | undefined {
    if (rules.ordering !== 'key') for (const after of this.passedOver.values()) this.rewind(after);
    if (!this.canBegin(rules)) return undefined;
    for (const item of this.waiting.keys()) {
      if (rules.ordering !== 'key' || !this.busyKeys.has(item.orderingKey)) return item;
    }
    return undefined;
  }

  begin(item: Queued): void {
    this.begun.set(item.eventId, { item, after: this.waiting.get(item) ?? this.cursor, stage: 'calling' });
    this.waiting.delete(item);
    this.recount(item, 'calling', 1);
  }

  move(item: Queued, stage: Stage, { ordering }: Rules): void {
    const place = this.begun.get(item.eventId);
    if (!place || place.stage === stage) return;
    this.recount(item, stage, 1);
    this.recount(item, place.stage, -1);
    place.stage = stage;
    // A retry may take days, so what waits for it is left to the log.
    if (stage === 'retrying' && ordering === 'strict') this.rewind();
    if (stage === 'retrying' && ordering === 'key') this.passOver(item.orderingKey);
  }

  /** `isPostponed`: it is still open, and is to be read again. */
  remove(item: Queued, isPostponed = false): void {
    const place = this.begun.get(item.eventId);
    if (!place) return;
    this.begun.delete(item.eventId);
    this.recount(item, place.stage, -1);
    if (!isPostponed) return;
    this.rewindCount++;
    this.rewind(place.after);
  }

  private passOver(key: string | null): void {
    for (const [item, after] of this.waiting) {
      if (item.orderingKey !== key) continue;
      this.waiting.delete(item);
      this.passedOver.set(key, earliest(after, this.passedOver.get(key) ?? after));
    }
  }

  private recount({ orderingKey }: Queued, stage: Stage, change: number): void {
    this.counts[stage] += change;
    if (stage !== 'logging') this.busyKeys.change(orderingKey, change);
    if (stage !== 'retrying') return;
    this.retryingKeys.change(orderingKey, change);
    const after = this.passedOver.get(orderingKey);
    if (after !== undefined && !this.retryingKeys.has(orderingKey)) this.rewind(after);
  }
}
