import { DEFAULT_CONCURRENCY, type SubscriptionFields } from '../domain/catalog.js';
import { earliest, type Position } from '../domain/position.js';

/** How many deliveries of one queue may wait in memory, and how many may be in retry before no further one begins. */
export const WINDOW = { waiting: 1_000, retrying: 100 };
/** Successes that the log does not have yet are repeated after a crash. */
export const MOST_UNLOGGED = 256;

/** `calling` is the first attempt. `logging`: it has ended, and holds up no other event. */
export type Stage = 'calling' | 'retrying' | 'logging';

/** A batch that the log has already: one that was split off, or that was under way before a restart. */
export interface StoredBatch {
  readonly id: string;
  /** Of all its open deliveries, also of those that the window has not read yet. */
  readonly orderingKeys: readonly (string | null)[];
}

export interface Item {
  readonly eventId: string;
  readonly position: Position;
  readonly orderingKey: string | null;
  readonly batch?: StoredBatch;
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

/** One delivery that is under way, or a batch of them. It is known by its first. */
interface Turn<Queued> {
  readonly after: Position;
  readonly batchId: string | undefined;
  items: readonly Queued[];
  keys: readonly (string | null)[];
  stage: Stage;
}

const keysOf = (item: Item): readonly (string | null)[] => item.batch?.orderingKeys ?? [item.orderingKey];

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
  private readonly begun = new Map<string, Turn<Queued>>();
  private readonly begunBatchIds = new Set<string>();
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
    return [...this.begun.values()].flatMap(({ items }) => items);
  }

  batchIds(): string[] {
    return [...this.begunBatchIds];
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
    if (isKnown || (item.batch && this.begunBatchIds.has(item.batch.id))) return;
    // A stored batch stays in sight, since it holds up its other keys too.
    if (!item.batch && this.passedOver.has(item.orderingKey)) return;
    if (!item.batch && ordering === 'key' && this.retryingKeys.has(item.orderingKey))
      this.passedOver.set(item.orderingKey, after);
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
    const [first] = this.ready(rules);
    return first;
  }

  /** The waiting deliveries that no earlier one holds up, if they go together. With `joining`, together with that batch. */
  ready({ ordering }: Rules, joining?: Queued): Iterable<Queued> {
    return ordering === 'key' ? this.readyByKey(joining) : this.waiting.keys();
  }

  /** Begins one delivery, the stored batch that it is the first of, or a new batch of it and `others`. */
  begin(item: Queued, newBatch?: { readonly id: string; readonly others: readonly Queued[] }): void {
    const batchId = (newBatch ?? item.batch)?.id;
    const after = this.waiting.get(item) ?? this.cursor;
    const turn: Turn<Queued> = { after, batchId, items: [item], keys: keysOf(item), stage: 'calling' };
    this.begun.set(item.eventId, turn);
    this.waiting.delete(item);
    this.recount(turn, 'calling', 1);
    if (batchId === undefined) return;
    this.begunBatchIds.add(batchId);
    this.join(item, newBatch?.others ?? [...this.waiting.keys()].filter(({ batch }) => batch?.id === batchId));
  }

  /** Adds waiting deliveries to the batch that `first` began. */
  join(first: Queued, items: readonly Queued[]): void {
    for (const item of items) this.waiting.delete(item);
    this.regroup(first, (members) => [...members, ...items]);
  }

  /** Undoes `join`, so that they are read again. */
  leave(first: Queued, items: readonly Queued[]): void {
    this.regroup(first, (members) => members.filter((member) => !items.includes(member)));
    this.readAgain(this.begun.get(first.eventId));
  }

  move(item: Queued, stage: Stage, { ordering }: Rules): void {
    const turn = this.begun.get(item.eventId);
    if (!turn || turn.stage === stage) return;
    this.recount(turn, stage, 1);
    this.recount(turn, turn.stage, -1);
    turn.stage = stage;
    // A retry may take days, so what waits for it is left to the log.
    if (stage === 'retrying' && ordering === 'strict') this.rewind();
    if (stage === 'retrying' && ordering === 'key') this.passOver(new Set(turn.keys));
  }

  /** `isPostponed`: it may still be open, and is to be read again. */
  remove(item: Queued, isPostponed = false): void {
    const turn = this.begun.get(item.eventId);
    if (!turn) return;
    this.begun.delete(item.eventId);
    if (turn.batchId !== undefined) this.begunBatchIds.delete(turn.batchId);
    this.recount(turn, turn.stage, -1);
    if (isPostponed) this.readAgain(turn);
  }

  private readAgain(turn: Turn<Queued> | undefined): void {
    this.rewindCount++;
    this.rewind(turn?.after);
  }

  private regroup(first: Queued, change: (members: readonly Queued[]) => readonly Queued[]): void {
    const turn = this.begun.get(first.eventId);
    if (!turn) return;
    const before = { keys: turn.keys };
    turn.items = change(turn.items);
    turn.keys = [...new Set(first.batch ? turn.keys : turn.items.flatMap(keysOf))];
    this.recount(turn, turn.stage, 1);
    this.recount(before, turn.stage, -1);
  }

  private *readyByKey(joining: Queued | undefined): Generator<Queued> {
    const own = joining && new Set(this.begun.get(joining.eventId)?.keys);
    // A stored batch that waits for one of its keys holds up all the others.
    const [heldKeys, heldBatchIds] = [new Set<string | null>(), new Set<string>()];
    const isFree = (key: string | null): boolean =>
      (this.busyKeys.get(key) ?? 0) <= (own?.has(key) ? 1 : 0) && !heldKeys.has(key);
    for (const item of this.waiting.keys()) {
      const { batch } = item;
      if (batch && heldBatchIds.has(batch.id)) continue;
      if (batch ? batch.orderingKeys.every(isFree) : isFree(item.orderingKey)) yield item;
      else if (batch) {
        heldBatchIds.add(batch.id);
        for (const key of batch.orderingKeys) heldKeys.add(key);
      }
    }
  }

  private passOver(keys: ReadonlySet<string | null>): void {
    for (const [item, after] of this.waiting) {
      const key = item.orderingKey;
      if (item.batch || !keys.has(key)) continue;
      this.waiting.delete(item);
      this.passedOver.set(key, earliest(after, this.passedOver.get(key) ?? after));
    }
  }

  private recount({ keys }: Pick<Turn<Queued>, 'keys'>, stage: Stage, change: number): void {
    this.counts[stage] += change;
    for (const key of keys) {
      if (stage !== 'logging') this.busyKeys.change(key, change);
      if (stage !== 'retrying') continue;
      this.retryingKeys.change(key, change);
      const after = this.passedOver.get(key);
      if (after !== undefined && !this.retryingKeys.has(key)) this.rewind(after);
    }
  }
}
