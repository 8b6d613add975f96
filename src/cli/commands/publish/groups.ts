import { setImmediate as nextTurn } from 'node:timers/promises';

export interface GroupLimit<Item> {
  readonly items: number;
  readonly size: number;
  sizeOf(item: Item): number;
}

/**
 * What has come so far, each time the caller is ready for more. So no item waits for a later one, and a quick source
 * gives full groups. It reads at most one group ahead. An error of the source comes after the items before it.
 */
export async function* inGroups<Item>(source: AsyncIterable<Item>, limit: GroupLimit<Item>): AsyncGenerator<Item[]> {
  const held: Item[] = [];
  let size = 0;
  let hasEnded = false;
  let onItem = (): void => {};
  let onRoom = (): void => {};

  async function read(): Promise<void> {
    try {
      for await (const item of source) {
        held.push(item);
        size += limit.sizeOf(item);
        onItem();
        if (held.length < limit.items && size < limit.size) continue;
        await new Promise<void>((resolve) => {
          onRoom = resolve;
        });
      }
    } finally {
      hasEnded = true;
      onItem();
    }
  }

  const reading = read();
  reading.catch(() => {});
  while (held.length > 0 || !hasEnded) {
    if (held.length === 0) {
      await new Promise<void>((resolve) => {
        onItem = resolve;
      });
      // The rest of the chunk that has just come.
      await nextTurn();
    }
    const group = held.splice(0);
    size = 0;
    onRoom();
    if (group.length > 0) yield group;
  }
  await reading;
}
