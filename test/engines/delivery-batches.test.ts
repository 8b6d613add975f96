import { setTimeout as sleep } from 'node:timers/promises';
import { Webhook } from 'standardwebhooks';
import { beforeAll, describe, expect, test } from 'vitest';
import { historyText, keepHistory } from '../support/histories.js';
import { newInstallation } from '../support/installation.js';
import { numbers, retryNow } from '../support/numbered-events.js';
import { allPayloads, change, payloadsOf, publishInTurn, resumeWith, untilCounts } from '../support/streams.js';
import { gate, until } from '../support/until.js';

const site = await newInstallation();
let broker: Awaited<ReturnType<typeof site.serve>>;
beforeAll(async () => {
  broker = await site.serve();
});

const MODES = ['always', 'auto', 'onFailure'];
const LATER = { status: 500, headers: { 'retry-after': '3000' } };
const idOf = ({ headers }) => headers['webhook-id'];
const workflowOf = ({ code }, call) => site.temporal.workflow.getHandle(`public:default:${code}:batch:${idOf(call)}`);

/** A subscription that begins with a backlog of these payloads. */
async function backlog(payloads, answer, fields, fieldsOf = undefined) {
  const flow = await site.flow(broker, answer, { paused: true, retryForInSeconds: 86_400, ...fields });
  const events = await publishInTurn(broker, [flow.type], payloads, fieldsOf);
  await resumeWith(broker, flow.subscription, payloads.length);
  return { ...flow, events };
}

describe.concurrent.each(MODES)('with workflowMode %s', (workflowMode) => {
  test('a retry has the same id and events, less the cancelled and the expired, and nothing overtakes it', async () => {
    const { subscriber, subscription, events } = await backlog(
      numbers(0, 6),
      () => (subscriber.calls.length === 1 ? LATER : 200),
      { workflowMode, maxBatchSize: 5 },
      (n) => (n === 3 ? { timeToLiveInSeconds: 6 } : {}),
    );
    const retrying = await broker.reaches('retrying', subscription, events[4]);
    const [first] = subscriber.calls;
    expect(retrying).toMatchObject({
      batchId: idOf(first),
      batchSize: 5,
      attemptCount: 1,
      attempts: [{ httpStatus: 500 }],
    });
    expect(retrying.workflowUrl).toContain(encodeURIComponent(workflowOf(subscription, first).workflowId));
    expect(await workflowOf(subscription, first).query('status')).toMatchObject({ state: 'retrying', eventCount: 5 });
    expect((await broker.post(`/deliveries/${subscription.code}/${events[1].id}/cancel`)).body).toEqual({
      cancelled: 1,
    });
    await sleep(Date.parse(events[3].expirationDate) - Date.now());
    await retryNow(broker, subscription, events[0]);

    await untilCounts(broker, subscription, { delivered: 5, cancelled: 1, dead: 1 });
    expect(subscriber.calls.map(payloadsOf)).toEqual([numbers(0, 4), [0, 2, 4], [5, 6]]);
    expect(subscriber.calls.map((call) => idOf(call) === idOf(first))).toEqual([true, true, false]);
    expect(subscriber.calls[1].body[0]).toMatchObject({ id: events[0].id, redeliveryCount: 1 });
    expect(await site.pulsar.deadLetters(subscription)).toMatchObject([{ payload: 3, reason: 'expired' }]);
    expect((await broker.get(`/deliveries?batchId=${idOf(first)}`)).body.items).toHaveLength(5);
    expect(await workflowOf(subscription, first).result()).toMatchObject({ state: 'delivered', eventCount: 3 });
    const history = await historyText(workflowOf(subscription, first));
    expect(history).toContain(`5 events to ${subscription.code}`);
    await keepHistory(`batch-retried-${workflowMode}`, workflowOf(subscription, first));
  });

  test('a refused batch is split in order, until the event at fault stands alone and dies', async () => {
    const { subscriber, subscription, events } = await backlog(
      numbers(0, 8),
      (call) => (payloadsOf(call).includes(5) ? [400, 413, 422][subscriber.calls.length % 3] : 200),
      { workflowMode, maxBatchSize: 8, timeToLiveInSecondsForWebhookClient4xxError: 2 },
    );
    await untilCounts(broker, subscription, { delivered: 8, dead: 1 });
    const byId = new Map(subscriber.calls.map((call) => [idOf(call), payloadsOf(call)]));
    expect([...byId.values()]).toEqual([numbers(0, 7), numbers(0, 3), numbers(4, 7), [4, 5], [4], [5], [6, 7], [8]]);
    const dead = await broker.delivery(subscription, events[5]);
    expect(dead).toMatchObject({ reason: 'client4xx', batchSize: 1 });
    expect(dead.attempts).toHaveLength(allPayloads(subscriber).filter((n) => n === 5).length);
    expect(await site.pulsar.deadLetters(subscription)).toMatchObject([
      { payload: 5, attemptCount: dead.attemptCount },
    ]);
    const hasWorkflow = !(await broker.delivery(subscription, events[0])).endedWithoutWorkflow;
    if (workflowMode !== 'auto') expect(hasWorkflow).toBe(workflowMode === 'always');
    if (workflowMode === 'always') await keepHistory('batch-split', workflowOf(subscription, subscriber.calls[0]));
  });
});

describe.concurrent('a batch', () => {
  test('ends whole by the signal cancel, by Terminate, by the cancel of its last event, and at its deadline', async () => {
    const { subscriber, subscription, events } = await backlog(numbers(0, 7), () => LATER, { maxBatchSize: 2 });
    await broker.reaches('retrying', subscription, events[0]);
    await workflowOf(subscription, subscriber.calls[0]).signal('cancel');
    await broker.reaches('retrying', subscription, events[2]);
    await workflowOf(subscription, subscriber.calls[1]).terminate();
    await broker.reaches('retrying', subscription, events[4]);
    subscriber.answer = () => 500;
    await change(broker, subscription, { retryForInSeconds: 1 });
    for (const { id } of events.slice(4, 6)) await broker.post(`/events/${id}/cancel`);

    await untilCounts(broker, subscription, { cancelled: 6, dead: 2 });
    const ended = await Promise.all(events.map((event) => broker.delivery(subscription, event)));
    const causes = ['signal', 'terminate', 'request', 'server5xx'].flatMap((cause) => [cause, cause]);
    expect(ended.map(({ cancelledBy, reason }) => cancelledBy?.cause ?? reason)).toEqual(causes);
    expect(await site.pulsar.deadLetters(subscription)).toMatchObject([
      { payload: 6 },
      { payload: 7, webhookHttpStatus: 500 },
    ]);
    const [signalled, , emptied, dead] = subscriber.calls.map((call) => workflowOf(subscription, call));
    for (const workflow of [signalled, emptied]) expect(await workflow.result()).toMatchObject({ state: 'cancelled' });
    await expect(dead.result()).rejects.toMatchObject({ cause: { type: 'server5xx' } });
    await Promise.all([keepHistory('batch-cancelled', signalled), keepHistory('batch-dead', dead)]);

    // An ended delivery is made again alone, in the shape that the subscriber expects.
    subscriber.answer = () => 200;
    await retryNow(broker, subscription, events[7]);
    expect(await broker.reaches('delivered', subscription, events[7])).not.toHaveProperty('batchId');
    expect(subscriber.calls.at(-1)).toMatchObject({ body: [{ payload: 7 }], headers: { 'webhook-id': events[7].id } });
  });

  test('is delivered whole if a cancel comes during a call that succeeds, and cancelled with its parts if it is refused', async () => {
    const answers = [gate(), gate()];
    const { subscriber, subscription, events } = await backlog(
      numbers(0, 7),
      () => answers[subscriber.calls.length - 1]?.opened ?? LATER,
      { maxBatchSize: 4 },
    );
    await until(() => subscriber.calls[0]);
    await broker.post(`/events/${events[1].id}/cancel`);
    await workflowOf(subscription, subscriber.calls[0]).signal('cancel');
    answers[0].open(200);
    await until(() => subscriber.calls[1]);
    await workflowOf(subscription, subscriber.calls[1]).signal('cancel');
    answers[1].open(400);
    await untilCounts(broker, subscription, { delivered: 4, cancelled: 4 });
    expect(subscriber.calls.slice(0, 2).map(payloadsOf)).toEqual([numbers(0, 3), numbers(4, 7)]);
  });

  test("with key ordering holds up only its own keys, and lets none of a key's events overtake", async () => {
    const { type, subscriber, subscription, events } = await backlog(
      ['a1', 'b1', 'c1', 'a2', 'c2', 'b2', 'd1'],
      (call) => (payloadsOf(call).includes('a1') && !call.body[0].redelivered ? LATER : 200),
      { ordering: 'key', maxBatchSize: 2, workflowMode: 'onFailure' },
      (payload) => ({ orderingKey: payload[0] }),
    );
    await broker.reaches('delivered', subscription, await broker.publish(type, 'c3', { orderingKey: 'c' }));
    await untilCounts(broker, subscription, { delivered: 4, retrying: 2, pending: 2 });
    await retryNow(broker, subscription, events[0]);
    await untilCounts(broker, subscription, { delivered: 8 });
    expect(subscriber.calls.slice(-2).map(payloadsOf)).toEqual([
      ['a1', 'b1'],
      ['a2', 'b2'],
    ]);
    expect(allPayloads(subscriber).filter((payload) => payload[0] === 'c')).toEqual(['c1', 'c2', 'c3']);
  });

  test.each([
    ['a cancel', undefined, [[3, 5]]],
    ['a new filter', { filter: 'payload != 4' }, [[3, 5]]],
    ['a new size', { maxBatchSize: 1 }, [[3], [4], [5]]],
  ])('that is prepared during the call before it still obeys %s', async (_, fields, later) => {
    const answer = gate();
    const { subscriber, subscription, events } = await backlog(numbers(0, 5), () => answer.opened, { maxBatchSize: 3 });
    await until(async () => (await broker.delivery(subscription, events[5])).batchId);
    await (fields ? change(broker, subscription, fields) : broker.post(`/events/${events[4].id}/cancel`));
    answer.open(200);
    await untilCounts(broker, subscription, { delivered: 3 + later.flat().length, pending: 0 });
    expect(subscriber.calls.map(payloadsOf)).toEqual([[0, 1, 2], ...later]);
    expect(idOf(subscriber.calls[1]) === events[3].id).toBe(fields?.maxBatchSize === 1);
  });

  test('keeps its other events if one is cancelled just as it is split', async () => {
    // The cancel and the refusal come at once, many times over, so that some cancels land between the call and the split.
    const cancels = [];
    const { subscriber, subscription } = await backlog(
      numbers(0, 59),
      async ({ body }) => {
        if (body.length < 5) return 200;
        cancels.push(broker.post(`/deliveries/${subscription.code}/${body[0].id}/cancel`));
        await sleep(2 * cancels.length);
        return 400;
      },
      { maxBatchSize: 5, ordering: 'none', maxConcurrency: 2 },
    );
    await untilCounts(broker, subscription, { pending: 0, retrying: 0 });
    await Promise.all(cancels);
    const accepted = subscriber.calls.filter(({ body }) => body.length < 5).flatMap(payloadsOf);
    const isWanted = (n) => n % 5 > 0;
    expect(accepted.filter(isWanted).sort((one, other) => one - other)).toEqual(numbers(0, 59).filter(isWanted));
  });

  test('waits to fill for maxBatchWaitInMillis, and no longer than until it is full', async () => {
    const { type, subscriber, subscription } = await site.flow(broker, undefined, {
      maxBatchSize: 3,
      maxBatchWaitInMillis: 300_000,
    });
    for (const n of numbers(0, 3)) await broker.publish(type, n);
    await untilCounts(broker, subscription, { delivered: 3, pending: 1 });
    await change(broker, subscription, { maxBatchWaitInMillis: 200 });
    await untilCounts(broker, subscription, { delivered: 4 });
    expect(subscriber.calls.map(payloadsOf)).toEqual([[0, 1, 2], [3]]);
  });

  test('is signed as a whole, in each format, and bytes get a call of their own under the format payload', async () => {
    const type = await broker.eventType();
    const [bare, cloud] = await Promise.all([site.subscriber(), site.subscriber()]);
    const common = { paused: true, maxBatchSize: 10 };
    const subscriptions = [
      await broker.subscribe(type, bare, { ...common, format: 'payload' }),
      await broker.subscribe(type, cloud, { ...common, format: 'cloudevents' }),
    ];
    const send = (body, contentType) =>
      broker.post(`/publications/${type}/events`, body, { 'content-type': contentType });
    for (const json of ['{"big": 12345678901234567890}', '[]']) await send(json, 'application/json');
    const { body: bytes } = await send('a,b', 'text/csv');
    await send('"last"', 'application/json');
    for (const each of subscriptions) await resumeWith(broker, each, 4);
    for (const each of subscriptions) await untilCounts(broker, each, { delivered: 4 });

    expect(bare.calls.map(({ raw }) => raw)).toEqual(['[{"big": 12345678901234567890},[]]', 'a,b', '["last"]']);
    expect(bare.calls[0].headers).toMatchObject({ 'postrider-batch-size': '2', 'postrider-event-type-code': type });
    expect(bare.calls[1].headers).toMatchObject({ 'content-type': 'text/csv', 'webhook-id': bytes.id });
    const [call] = cloud.calls;
    expect(call.headers['content-type']).toBe('application/cloudevents-batch+json; charset=utf-8');
    expect(new Webhook(subscriptions[1].signingSecret).verify(call.raw, call.headers)).toMatchObject(
      Array(4).fill({ specversion: '1.0', type }),
    );
    await broker.post(`/catalog/subscriptions/${subscriptions[0].code}/test`);
    expect(bare.calls.at(-1).raw).toBe('[{"test":true}]');
  });

  test('has a body of 4 MiB at most, also where the envelopes make it so large', async () => {
    const secret = 'x'.repeat(2_000);
    const payloads = numbers(0, 999).map((n) => `${n}`.padEnd(3_000, 'é'.repeat(n % 2) || '.').slice(0, 2_000));
    const { subscriber, subscription } = await backlog(payloads, undefined, { maxBatchSize: 1_000, secret });
    await untilCounts(broker, subscription, { delivered: 1_000 });
    expect(subscriber.calls.map(({ body }) => body.length)).toEqual([500, 500]);
    for (const { bytes } of subscriber.calls) expect(bytes.length).toBeLessThanOrEqual(4 * 1024 * 1024);
    expect(allPayloads(subscriber)).toEqual(payloads);
  });
});

test('after kill -9 in the middle of a call, the batch comes again with its id and its events, in every mode', async () => {
  const killed = gate();
  const flows = await Promise.all(
    MODES.map((workflowMode) => backlog(numbers(0, 2), () => killed.opened, { workflowMode, maxBatchSize: 10 })),
  );
  await until(() => flows.every(({ subscriber }) => subscriber.calls.length === 1));
  for (const { type } of flows) await broker.publish(type, 3);
  await broker.stop('SIGKILL');
  killed.open(200);

  broker = await site.serve();
  for (const { subscriber, subscription } of flows) {
    await untilCounts(broker, subscription, { delivered: 4 });
    expect(subscriber.calls.map(payloadsOf)).toEqual([[0, 1, 2], [0, 1, 2], [3]]);
    expect(idOf(subscriber.calls[1])).toBe(idOf(subscriber.calls[0]));
  }
});
