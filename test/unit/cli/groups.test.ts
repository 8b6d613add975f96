import { expect, test } from 'vitest';
import { inGroups } from '../../../src/cli/commands/publish/groups.js';
import { gate } from '../../support/until.js';

const LIMIT = { items: 3, size: 100, sizeOf: (item) => item };

test('a slow source is not waited for, and its error comes after what it gave', async () => {
  const more = gate();
  async function* source() {
    yield 1;
    await more.opened;
    yield* [2, 3];
    throw new Error('broken');
  }
  const groups = inGroups(source(), LIMIT);
  expect((await groups.next()).value).toEqual([1]);
  more.open();
  expect((await groups.next()).value).toEqual([2, 3]);
  await expect(groups.next()).rejects.toThrow('broken');
});

test('a quick source gives full groups, and is read only one group ahead', async () => {
  let read = 0;
  async function* source() {
    for (const item of [1, 2, 3, 60, 60, 4, 5, 6, 7]) {
      read++;
      yield item;
    }
  }
  const seen = [];
  for await (const group of inGroups(source(), LIMIT)) {
    await new Promise(setImmediate);
    seen.push([group, read]);
  }
  expect(seen).toEqual([
    [[1, 2, 3], 5],
    [[60, 60], 8],
    [[4, 5, 6], 9],
    [[7], 9],
  ]);
});
