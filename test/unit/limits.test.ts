import { setMaxListeners } from 'node:events';
import { afterEach, beforeEach, describe, expect, test, vi } from 'vitest';
import { createAdmit } from '../../src/delivery/limits/admission.js';
import { createWorkflowBudget } from '../../src/delivery/limits/workflow-budget.js';
import { createStatusWatcher } from '../../src/delivery/status.js';

beforeEach(() => vi.useFakeTimers({ now: 0 }));
afterEach(() => vi.useRealTimers());

describe('admission', () => {
  const request = (id, fields = {}, more = {}) => ({
    subscription: { id, tenant: 't', namespace: 'n', fields: { maxDeliveriesPerSecond: null, ...fields } },
    ...{ bytes: 100, isAlone: false, isFailing: false, ...more },
  });
  const admitted = (admit, count, given) => Array.from({ length: count }, () => admit(given, () => {})).filter(Boolean);

  test("a subscription that waits for its rate takes none of its namespace's calls", () => {
    const admit = createAdmit();
    expect(admitted(admit, 256, request('slow', { maxDeliveriesPerSecond: 1 }))).toHaveLength(1);
    expect(admitted(admit, 300, request('neighbour'))).toHaveLength(255);
    expect(admit(request('third', {}, { isAlone: true }), () => {})).toBeDefined();
  });

  test('it is asked again when its time comes, and a delivery that made no call does not count', () => {
    const [admit, onRoom, slow] = [createAdmit(), vi.fn(), request('slow', { maxDeliveriesPerSecond: 5 })];
    admit(slow, onRoom)({ madeNoCall: true });
    admit(slow, onRoom)();
    expect(admit(slow, onRoom)).toBeUndefined();
    vi.advanceTimersByTime(200);
    expect([onRoom.mock.calls.length, admit(slow, onRoom)]).toEqual([1, expect.any(Function)]);
  });

  test('failing subscribers use up neither the calls of answering ones nor those of another namespace', () => {
    const admit = createAdmit();
    const failing = request('failing', {}, { isFailing: true });
    const woken = [];
    const take = (name) => admit(failing, () => woken.push(name) && take(name));
    const releases = Array.from({ length: 32 }, () => take('early'));
    expect([take('first'), take('second')]).toEqual([undefined, undefined]);
    expect(admit(request('answering'), () => {})).toBeDefined();
    expect(
      admit({ ...failing, subscription: { ...failing.subscription, namespace: 'theirs' } }, () => {}),
    ).toBeDefined();
    releases[0]();
    expect(woken).toEqual(['first']);
  });

  test('a customer takes only its share of the calls and of the payloads', () => {
    const admit = createAdmit();
    const of = (customerId, more) => {
      const given = request(`${customerId}-endpoint`, {}, more);
      return { ...given, subscription: { ...given.subscription, customerId } };
    };
    expect(admitted(admit, 300, of('wide'))).toHaveLength(32);
    expect(admitted(admit, 300, of('wide', { isFailing: true }))).toHaveLength(4);
    expect(admitted(admit, 300, of('wide', { bytes: 500_000, isAlone: true }))).toHaveLength(8);
    for (const more of [{}, { isFailing: true }, { bytes: 500_000 }])
      expect(admit(of('other', more), () => {})).toBeDefined();
  });

  test('large payloads share one budget, and small ones do not wait for it', () => {
    const [admit, onRoom, large] = [createAdmit(), vi.fn(), request('large', {}, { bytes: 600_000, isAlone: true })];
    const releases = admitted(admit, 1_000, large);
    expect(releases).toHaveLength(160);
    expect([admit(large, onRoom), admit(request('small'), () => {})]).toEqual([undefined, expect.any(Function)]);
    releases[0]();
    expect(onRoom).toHaveBeenCalledOnce();
  });
});

describe('the workflow budget', () => {
  function takenIn(seconds, perSecond, budget) {
    let taken = 0;
    for (let n = 0; n < seconds * perSecond; n++) {
      vi.advanceTimersByTime(1000 / perSecond);
      if (budget.take()) taken++;
    }
    return taken;
  }

  test('every delivery gets a workflow while they are few, and few do in a flood', () => {
    const budget = createWorkflowBudget();
    expect(takenIn(10, 20, budget)).toBe(200);
    expect(takenIn(10, 1_000, budget)).toBeLessThan(65);
    vi.advanceTimersByTime(1_500);
    expect(takenIn(10, 5, budget)).toBe(50);
  });

  test('a customer gets five workflows at once and then one a second, and leaves the rest to others', () => {
    const budget = createWorkflowBudget();
    const taken = (customerId) => Array.from({ length: 50 }, () => budget.take(customerId)).filter(Boolean).length;
    expect([taken('busy'), taken('other')]).toEqual([5, 5]);
    vi.advanceTimersByTime(2_000);
    expect(taken('busy')).toBe(2);
  });

  test("the failing endpoints of one customer wait in its own line, and another's does not wait behind them", async () => {
    const [budget, started, stop] = [createWorkflowBudget(), [], new AbortController()];
    setMaxListeners(0, stop.signal);
    const fail = (customerId) =>
      budget.paceRetrying({ tenant: 't', namespace: 'n' }, { customerId, hasAnswered: false }, stop.signal).then(
        () => started.push(customerId),
        () => {},
      );
    for (let n = 0; n < 30; n++) void fail('dead');
    await fail('other');
    stop.abort();
    expect(started).toEqual([...Array(5).fill('dead'), 'other']);
  });

  test('one slow workflow changes nothing, and after a second none does for a moment', () => {
    const budget = createWorkflowBudget();
    for (const millis of [15, 15, 15, 900]) budget.noteDelay(millis);
    expect(budget.take()).toBe(true);
    budget.noteDelay(900);
    expect([takenIn(2, 5, budget), takenIn(1, 1, budget)]).toEqual([0, 1]);
  });

  test('none does for a while after a workflow has not begun', () => {
    const budget = createWorkflowBudget();
    budget.noteDown();
    expect([takenIn(9, 5, budget), takenIn(1, 1, budget)]).toEqual([0, 1]);
  });
});

test('a new delivery is looked for within milliseconds, however many others have long been in retry', async () => {
  const [watcher, { signal }] = [createStatusWatcher(), { signal: { addEventListener() {}, throwIfAborted() {} } }];
  const keyOf = (eventId) => ({ subscriptionId: 's', eventId, round: 0 });
  const [old] = Array.from({ length: 2_000 }, (_, n) => watcher.watch(keyOf(n), signal));
  vi.advanceTimersByTime(65_536);
  const woken = [];
  void old.next(16).then(() => woken.push('old'));
  void watcher
    .watch(keyOf('new'), signal)
    .next(16)
    .then(() => woken.push('new'));
  await vi.advanceTimersByTimeAsync(16);
  expect(woken).toEqual(['new']);
  watcher.announce(keyOf(0), 'ended');
  await vi.advanceTimersByTimeAsync(0);
  expect(woken).toEqual(['new', 'old']);
});
