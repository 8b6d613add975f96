import { expect, onTestFinished, test, vi } from 'vitest';
import { DEFAULT_NAMESPACE } from '../../src/domain/namespace.js';
import { watchUnlogged } from '../../src/log/unlogged.js';

const ofType = (number) => ({ stream: { ...DEFAULT_NAMESPACE, id: `${number}`, code: `t${number}` } });
const LATE = { messages: 3, oldestDate: new Date(0) };

function watch(isLate) {
  const asked = [];
  const backlog = async (topic) => {
    const type = topic.split('/').at(-1);
    asked.push(type);
    return isLate(type) ? LATE : { messages: 0, oldestDate: null };
  };
  return { asked, ...watchUnlogged({ backlog }, ({ stream }) => [stream]) };
}

test('a page asks about its own topics, once each', async () => {
  const { asked, ofEach } = watch((type) => type === 't2');
  expect(await ofEach([1, 2, 2].map(ofType))).toEqual([undefined, LATE, LATE]);
  await ofEach([ofType(2)]);
  expect(asked).toEqual(['t1', 't2']);
});

test('a whole catalog is asked about in turns, and a late topic each time until it has caught up', async () => {
  vi.useFakeTimers({ toFake: ['setTimeout'] });
  onTestFinished(() => void vi.useRealTimers());
  let isLate = true;
  const { asked, inTurn } = watch((type) => isLate && type === 't0');
  const all = Array.from({ length: 250 }, (_, number) => ofType(number));
  async function turn() {
    const [first] = await inTurn(all);
    vi.advanceTimersByTime(3_000);
    return { first, count: asked.splice(0).length };
  }
  expect(await turn()).toEqual({ first: LATE, count: 100 });
  expect(await turn()).toEqual({ first: LATE, count: 101 });
  isLate = false;
  expect(await turn()).toEqual({ first: undefined, count: 51 });
  expect(await turn()).toEqual({ first: undefined, count: 100 });
});
