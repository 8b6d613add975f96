import { expect } from 'vitest';
import { gate, until } from './until.js';

export async function startReplay(broker, subscription, wish = {}) {
  const { status, body } = await broker.post('/deliveries/replay', { subscriptionCode: subscription.code, ...wish });
  expect(status).toBe(202);
  return body;
}

export function replayEnded(broker, { id }, timeout) {
  return until(() => broker.get(`/replays/${id}`).then(({ body }) => body.status !== 'running' && body), timeout);
}

/** Events 0, 1, 2 and so on, which have all died because the subscription was inactive. */
export async function flowWithDead(site, broker, count, answer) {
  const flow = await site.flow(broker, answer, { active: false });
  const events = [];
  for (let n = 0; n < count; n++) events.push(await broker.publish(flow.type, n));
  await broker.reaches('dead', flow.subscription, events.at(-1), 400_000);
  await broker.patch(`/catalog/subscriptions/${flow.subscription.code}`, { active: true });
  return { ...flow, events };
}

/** Kills the broker in the middle of the call that is halfway. Only that call may be repeated. */
export async function expectReplayThroughKill(site, first, count) {
  const half = count / 2;
  const killed = gate();
  const answer = ({ body }) => (body.payload === half ? killed.opened : 200);
  const { subscriber, subscription } = await flowWithDead(site, first, count, answer);
  const started = await startReplay(first, subscription);
  await until(() => subscriber.calls.length > half, 300_000);
  await first.stop('SIGKILL');
  killed.open(200);

  const second = await site.serve();
  expect(await replayEnded(second, started, 300_000)).toMatchObject({
    status: 'completed',
    total: count,
    delivered: count,
  });
  const numbers = Array.from({ length: count }, (_, n) => n);
  expect(subscriber.calls.map(({ body }) => body.payload)).toEqual(numbers.toSpliced(half, 0, half));
  const { counts } = (await second.get(`/catalog/subscriptions/${subscription.code}/stats`)).body;
  expect(counts).toEqual({ pending: 0, retrying: 0, delivered: count, dead: 0, cancelled: 0 });
}
