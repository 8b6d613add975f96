import { expect, test } from 'vitest';
import { createBatcher } from '../../src/platform/batcher.js';
import { gate, until } from '../support/until.js';

test('calls that come while a group is at work form the next ones, which follow in order and within the capacity', async () => {
  const [groups, held] = [[], gate()];
  const add = createBatcher({ lingerMillis: 0, capacity: 3 }, async (items) => {
    groups.push([...items]);
    await held.opened;
    return items.join('');
  });
  const first = add(1);
  await until(() => groups.length === 1);
  const rest = [2, 3, 4, 5].map(add);
  held.open();
  expect(await Promise.all([first, ...rest])).toEqual(['1', '234', '234', '234', '5']);
  expect(groups).toEqual([[1], [2, 3, 4], [5]]);
});

test('a full group does not linger, and one that fails does not stop the next', async () => {
  const add = createBatcher(
    { lingerMillis: 3_600_000, capacity: 2, weightOf: ({ length }) => length },
    async ([text]) => {
      if (text === 'no') throw new Error('refused');
      return text;
    },
  );
  const results = await Promise.allSettled([add('no'), add('yes')]);
  expect(results).toMatchObject([{ reason: { message: 'refused' } }, { value: 'yes' }]);
});
