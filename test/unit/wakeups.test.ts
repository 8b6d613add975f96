import { expect, test, vi } from 'vitest';
import { createWakeups } from '../../src/consumers/wakeups.js';

async function listening() {
  const queues = { wake: vi.fn(), scan: vi.fn() };
  let notify = (_text) => {};
  const database = {
    listen: async (_channel, onNotify) => {
      notify = onNotify;
    },
  };
  const wakeups = createWakeups(database, 'self', queues);
  await wakeups.listen();
  const beat = (wakeupCount) =>
    wakeups.check([
      { id: 'self', wakeupCount: 9 },
      { id: 'peer', wakeupCount },
    ]);
  beat(0);
  return { queues, notify, beat, wakeups };
}

test('a wake-up that comes after its heartbeat costs no search of the log', async () => {
  const { queues, notify, beat } = await listening();
  beat(1);
  notify('peer a b');
  beat(1);
  expect([queues.wake.mock.calls, queues.scan.mock.calls]).toEqual([[[['a', 'b']]], []]);
});

test('one that is lost costs one search, and so does an instance that has gone', async () => {
  const { queues, beat, wakeups } = await listening();
  for (let beats = 0; beats < 4; beats++) beat(1);
  expect(queues.scan).toHaveBeenCalledOnce();
  wakeups.check([]);
  expect(queues.scan).toHaveBeenCalledTimes(2);
});

test('without notifications the log is searched at each heartbeat, unless the instance is alone', async () => {
  const { queues, notify, beat, wakeups } = await listening();
  notify(undefined);
  notify(undefined);
  beat(0);
  expect(queues.scan).toHaveBeenCalledOnce();

  wakeups.check([{ id: 'self', wakeupCount: 9 }]);
  queues.scan.mockClear();
  notify(undefined);
  wakeups.check([{ id: 'self', wakeupCount: 9 }]);
  expect(queues.scan).not.toHaveBeenCalled();
});
