import { expect, onTestFinished, test, vi } from 'vitest';
import { createPulsarAdmin } from '../../../src/engines/pulsar/admin.js';
import { tokenLogin } from '../../../src/engines/pulsar/logins.js';
import { serve } from './support.js';

/** A Pulsar whose health check gives these statuses in turn, and then none. */
async function healthOf(statuses, security) {
  const calls = [];
  const { url } = await serve((request, response) => {
    const status = statuses[calls.push(request.url) - 1];
    if (status) response.writeHead(status).end('{"reason": "Not enough non-faulty bookies available"}');
  });
  const { health, close } = createPulsarAdmin(url, security);
  vi.useFakeTimers({ toFake: ['performance'] });
  onTestFinished(() => {
    vi.useRealTimers();
    return close();
  });
  /** The states of so many verdicts, each given once the one before has lapsed. */
  async function states(count) {
    const found = [];
    for (; found.length < count; vi.advanceTimersByTime(60_000)) found.push((await health.verdict()).state);
    return found;
  }
  return { health, calls, states };
}

test('many probes share one call', async () => {
  const { health, calls } = await healthOf([200]);
  for (let round = 0; round < 2; round++) await Promise.all(Array.from({ length: 50 }, health.check));
  expect(calls).toEqual(['/admin/v2/brokers/health']);
});

test('one failure is forgiven, two are an outage with its cause, and one success ends it', async () => {
  const { health, states } = await healthOf([500, 200, 500, 500, 500, 200]);
  expect(await states(2)).toEqual(['stores', 'fails']);
  await expect(health.check()).rejects.toThrow(/cannot store a message: .*non-faulty bookies/);
  vi.advanceTimersByTime(1_000);
  expect(await states(1)).toEqual(['stores']);
});

test('a probe does not wait for a slow answer, but silence becomes an outage', async () => {
  const { health, states } = await healthOf([500]);
  await health.check();
  expect(await states(1)).toEqual(['fails']);
  await expect(health.check()).rejects.toThrow('did not answer within 5 s');
});

test.each([302, 401, 403, 404, 502])('a %i, for a lesser role or from a proxy, is no outage', async (status) => {
  const { health, calls } = await healthOf([status]);
  expect(await health.verdict()).toMatchObject({ state: 'unknown', reason: expect.stringContaining(`${status}`) });
  vi.advanceTimersByTime(30_000);
  await health.check();
  expect(calls).toHaveLength(1);
});

test('on a secured Pulsar failures count only once the check has passed', async () => {
  const { states } = await healthOf([500, 200, 500, 500], { login: tokenLogin('TOKEN', async () => 'token') });
  expect(await states(3)).toEqual(['unknown', 'stores', 'fails']);
});
