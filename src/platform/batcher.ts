import { setImmediate as nextTurn } from 'node:timers/promises';
import { sleep } from './tasks.js';

export interface BatchOptions<Item> {
  /** How long a group waits for more after its first item. It also fills while the group before it is at work. */
  readonly lingerMillis: number;
  /** At this weight a group is full. */
  readonly capacity: number;
  /** By default 1. */
  weightOf?(item: Item): number;
}

interface Group<Item, Result> {
  readonly items: Item[];
  readonly done: Promise<Result>;
  weight: number;
  onFull(): void;
}

/** Turns many small calls into few large ones, made one at a time and in order. Each caller gets its group's result. */
export function createBatcher<Item, Result>(
  { lingerMillis, capacity, weightOf }: BatchOptions<Item>,
  work: (items: readonly Item[]) => Promise<Result>,
): (item: Item) => Promise<Result> {
  let filling: Group<Item, Result> | undefined;
  let latest: Promise<unknown> = Promise.resolve();

  function open(): Group<Item, Result> {
    let onFull = (): void => {};
    const due = new Promise<void>((resolve) => {
      onFull = resolve;
      void (lingerMillis > 0 ? sleep(lingerMillis) : nextTurn()).then(resolve);
    });
    const done = Promise.all([latest, due]).then(() => {
      if (filling === group) filling = undefined;
      return work(group.items);
    });
    const group: Group<Item, Result> = { items: [], done, weight: 0, onFull };
    latest = done.catch(() => {});
    return group;
  }

  return (item) => {
    filling ??= open();
    const group = filling;
    group.items.push(item);
    group.weight += weightOf?.(item) ?? 1;
    if (group.weight >= capacity) {
      filling = undefined;
      group.onFull();
    }
    return group.done;
  };
}
