import fc from 'fast-check';
import { beforeAll, expect, test } from 'vitest';
import { newInstallation } from '../support/installation.js';
import { change, newStream, payloadsOf, publishAll, statsOf, subscribeTo } from '../support/streams.js';
import { until } from '../support/until.js';

const site = await newInstallation();
let broker: Awaited<ReturnType<typeof site.serve>>;
beforeAll(async () => {
  broker = await site.serve();
});

const weighted = (weights) =>
  fc.oneof(...Object.entries(weights).map(([value, weight]) => ({ arbitrary: fc.constant(value), weight })));

/**
 * `flaky` fails one call with a 500, and `poison` has every call refused that it is in. `signalled` fails its calls until
 * its workflow has got the signal `cancel`, and `cancelled` is cancelled by the route, wherever it is by then.
 */
const anyEvent = fc.record({
  type: fc.nat(2),
  orderingKey: fc.constantFrom('a', 'b', 'c', 'd', null),
  fate: weighted({ fine: 50, flaky: 3, poison: 3, cancelled: 4, signalled: 1 }),
});
const anyRound = fc.record({
  maxBatchSize: fc.constantFrom(1, 2, 5, 16, 100),
  events: fc.array(anyEvent, { minLength: 8, maxLength: 24 }),
});
const KINDS = ['strict', 'key', 'none'].flatMap((ordering) =>
  ['always', 'auto', 'onFailure'].map((workflowMode) => ({ ordering, workflowMode })),
);
// PROPERTY_SEED tries another.
const scripts = fc.sample(fc.array(anyRound, { minLength: 4, maxLength: 4 }), {
  seed: Number(process.env.PROPERTY_SEED ?? 12),
  numRuns: KINDS.length,
});

async function play(fields, rounds) {
  const script = rounds.flatMap(({ events }) => events);
  const { pattern, types } = await newStream(broker, 'a', 'b', 'c');
  const [hasFailed, signalledIds, signals] = [new Set(), new Set(), []];
  const subscriber = await site.subscriber((call) => {
    const numbers = payloadsOf(call);
    const having = (fate) => numbers.filter((n) => script[n].fate === fate);
    const flaky = having('flaky').filter((n) => !hasFailed.has(n));
    for (const n of flaky) hasFailed.add(n);
    const refusal = having('poison').length > 0 && 422;
    call.status = flaky.length > 0 ? 500 : refusal || (having('signalled').length > 0 ? 500 : 200);
    if (call.status === 500 && flaky.length === 0) signals.push(signal(call));
    return call.status;
  });
  const subscription = await subscribeTo(broker, [pattern], subscriber, {
    ...fields,
    retryForInSeconds: 3_600,
    timeToLiveInSecondsForWebhookClient4xxError: 1,
  });

  async function signal({ body, headers }) {
    signalledIds.add(headers['webhook-id']);
    const { workflowId } = await broker.delivery(
      subscription,
      [body].flat().find(({ payload }) => script[payload].fate === 'signalled'),
    );
    const workflow = site.temporal.workflow.getHandle(workflowId);
    // Without `always` it begins only after the failure. One that has ended needs no second signal.
    await until(() => workflow.describe());
    await workflow.signal('cancel').catch((error) => expect(error.message).toMatch(/already completed/));
  }

  const events = [];
  for (const { maxBatchSize, events: round } of rounds) {
    await change(broker, subscription, { maxBatchSize });
    const from = events.length;
    const requests = round.map(({ type, orderingKey }, index) => ({
      publicationCode: types[type],
      orderingKey,
      payload: from + index,
    }));
    events.push(...(await publishAll(broker, requests)));
    for (const [index, { fate }] of round.entries()) {
      if (fate === 'cancelled')
        expect((await broker.post(`/events/${events[from + index].id}/cancel`)).status).toBe(202);
    }
    // The next change comes while the second half of this round is under way.
    const isHalfway = ({ counts }) => counts.delivered + counts.dead + counts.cancelled >= from + round.length / 2;
    await until(async () => isHalfway(await statsOf(broker, subscription)));
  }
  await until(async () => (await statsOf(broker, subscription)).backlog === 0);
  await Promise.all(signals);
  const { body } = await broker.get(`/deliveries?subscriptionCode=${subscription.code}&limit=1000`);
  const deliveries = events.map(({ id }) => body.items.find(({ eventId }) => eventId === id));
  const letters = await Promise.all(
    types.map((eventTypeCode) => site.pulsar.deadLetters({ eventTypeCode, code: subscription.code })),
  );
  return { script, deliveries, letters, signalledIds, calls: subscriber.calls };
}

const seen = { splits: 0, retries: 0, dead: 0, request: 0, signal: 0 };

test.concurrent.for(KINDS.map((fields, index) => ({ fields, rounds: scripts[index] })))(
  'each event of a stream arrives once and in order, or ends for a right reason: $fields',
  async ({ fields, rounds }) => {
    const { script, deliveries, letters, signalledIds, calls } = await play(fields, rounds);
    const callsWith = (n) => calls.filter((call) => payloadsOf(call).includes(n));

    for (const [n, { fate, type }] of script.entries()) {
      const { state, reason, cancelledBy, attemptCount } = deliveries[n];
      const own = callsWith(n);
      const label = `event ${n} (${fate})`;
      expect(own.filter(({ status }) => status === 200).length, label).toBe(state === 'delivered' ? 1 : 0);
      expect(attemptCount, label).toBe(own.length);
      expect(letters[type].filter(({ payload }) => payload === n).length, label).toBe(state === 'dead' ? 1 : 0);
      if (state === 'dead') expect([fate, reason, payloadsOf(own.at(-1))], label).toEqual(['poison', 'client4xx', [n]]);
      else if (cancelledBy?.cause === 'request') expect(fate, label).toBe('cancelled');
      else if (state === 'cancelled') expect(signalledIds, label).toContain(own.at(-1).headers['webhook-id']);
      else expect(state, label).toBe('delivered');
      if (state !== 'delivered') seen[cancelledBy?.cause ?? state]++;
    }

    // Once an event has been sent, no earlier one of its lane comes again, unless it is before it in the same call.
    const laneOf = (n) => ({ strict: 'all', key: script[n].orderingKey, none: n })[fields.ordering];
    const [reached, eventsById] = [new Map(), new Map()];
    for (const call of calls) {
      const [numbers, id] = [payloadsOf(call), call.headers['webhook-id']];
      expect(numbers).toEqual(numbers.toSorted((one, other) => one - other));
      for (const n of numbers) expect(n, `the call ${numbers}`).toBeGreaterThanOrEqual(reached.get(laneOf(n)) ?? 0);
      // A call that failed may come again, whole or in parts, so it counts only with its first event of each lane.
      for (const n of call.status === 200 ? numbers : numbers.toReversed()) reached.set(laneOf(n), n);

      const before = eventsById.get(id) ?? numbers;
      expect(numbers).toEqual(before.filter((n) => numbers.includes(n) || script[n].fate !== 'cancelled'));
      if (eventsById.has(id)) seen.retries++;
      if (call.status === 422 && numbers.length > 1) seen.splits++;
      eventsById.set(id, numbers);
    }
  },
);

test('the scripts have had each kind of trouble', () => {
  for (const [kind, count] of Object.entries(seen)) expect(count, kind).toBeGreaterThan(0);
});
