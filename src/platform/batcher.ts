import { setImmediate as nextTurn } from 'node:timers/promises';

export interface BatchOptions<Item> {
  /** How long a batch waits for more after its first item. It also fills while the batch before it is at work. */
  readonly lingerMillis: number;
  /** At this weight a batch is full. */
  readonly capacity: number;
  /** By default 1. */
  weightOf?(item: Item): number;
}

interface Batch<Item, Result> {
  readonly items: Item[];
  readonly done: Promise<Result>;
  weight: number;
  onFull(): void;
}

/** Turns many small calls into few large ones, made one at a time and in order. Each caller gets its batch's result. */
export function createBatcher<Item, Result>(
  { lingerMillis, capacity, weightOf }: BatchOptions<Item>,
  work: (items: readonly Item[]) => Promise<Result>,
): (item: Item) => Promise<Result> {
  let filling: Batch<Item, Result> | undefined;
  let latest: Promise<unknown> = Promise.resolve();

  function open(): Batch<Item, Result> {
    let onFull = (): void => {};
    const due = new Promise<void>((resolve) => {
      onFull = resolve;
      if (lingerMillis > 0) setTimeout(resolve, lingerMillis);
      else resolve();
    });
    // The turn in between lets the callers of the batch before join this one with their next items.
    const done = Promise.all([latest.then(() => nextTurn()), due]).then(() => {
      if (filling === batch) filling = undefined;
      return work(batch.items);
    });
    const batch: Batch<Item, Result> = { items: [], done, weight: 0, onFull };
    latest = done.catch(() => {});
    return batch;
  }

  return (item) => {
    filling ??= open();
    const batch = filling;
    batch.items.push(item);
    batch.weight += weightOf?.(item) ?? 1;
    if (batch.weight >= capacity) {
      filling = undefined;
      batch.onFull();
    }
    return batch.done;
  };
}
