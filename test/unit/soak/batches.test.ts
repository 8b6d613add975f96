import { describe, expect, onTestFinished, test } from 'vitest';
import { check } from '../../soak/checker.js';
import { startSubscribers } from '../../soak/subscribers.js';

const idOf = (sequence) => `id-${sequence}`;
const typeOf = (sequence) => `order.type-${sequence % 2}`;

/**
 * Evidence with a log that agrees, of events whose two types and two keys alternate. A request is its `webhook-id`, its
 * events and its status. Requests are 10 ms apart and take 1 ms. `dead` gives the time of each dead letter.
 */
function seen(count, requests, { dead = {}, ...more } = {}) {
  const published = Array.from({ length: count }, (_, sequence) => ({
    sequence,
    key: `key-${sequence % 2}`,
    sentIn: sequence,
    confirmed: { id: idOf(sequence), request: sequence },
  }));
  const calls = [];
  const callsOf = (eventId) => calls.filter(({ id }) => id === eventId);
  for (const [request, [webhookId, sequences, status = 200]] of requests.entries()) {
    const time = request * 10;
    for (const [index, sequence] of [sequences].flat().entries()) {
      const [id, eventTypeCode] = [idOf(sequence), typeOf(sequence)];
      const batch = Array.isArray(sequences) ? { request, index, size: sequences.length } : undefined;
      const [attempt, answer] = [callsOf(id).length + 1, { status, time: time + 1 }];
      calls.push({ id, eventTypeCode, webhookId, sequence, attempt, time, batch, answer });
    }
  }
  const deadLetters = Object.entries(dead).map(([n, time]) => ({ id: idOf(n), eventTypeCode: typeOf(n), time }));
  const eventIds = [...new Set(calls.map(({ id }) => id))];
  const deliveries = eventIds.map((eventId) => {
    const own = callsOf(eventId);
    const state = deadLetters.some(({ id }) => id === eventId) ? 'dead' : 'delivered';
    const last = own.findLast(({ answer }) => state === 'dead' || answer.status === 200) ?? own[0];
    const attempts = own.map(({ attempt, answer }) => ({ number: attempt, httpStatus: answer.status }));
    return { eventId, state, attemptCount: own.length, attempts, batchId: last.batch && last.webhookId };
  });
  const counts = { delivered: deliveries.length - deadLetters.length, dead: deadLetters.length };
  const log = { eventIds, deliveries, counts };
  return { ordering: 'strict', maxBatchSize: 4, published, calls, deadLetters, log, ...more };
}

const found = (evidence, ...rules) =>
  check(evidence)
    .violations.filter(({ rule }) => rules.length === 0 || rules.includes(rule))
    .map(({ rule, detail }) => `${rule}: ${detail}`);

/** Requests in short: `a:0,1=500 a:0,1` is the batch `a` of two events, which fails and is then accepted. */
const requestsOf = (text) =>
  text.split(' ').map((request) => {
    const [id, events, status = 200] = request.split(/[:=]/);
    return [id, events.split(',').map(Number), Number(status)];
  });
const batches = (count, text, more) => seen(count, requestsOf(text), more);
const singles = (count, sequences, more) =>
  seen(
    count,
    sequences.map((sequence) => [idOf(sequence), sequence]),
    { maxBatchSize: 1, ...more },
  );

/** Event 2 is refused, and its batch is split twice. */
const withSplit = () => batches(5, 'a:0,1,2,3=400 b:0,1 c:2,3=400 d:2=400 e:3 f:4', { dead: { 2: 35 } });

describe('batches', () => {
  test.each([
    ['are retried', 'a:0,1=500 a:0,1 b:2,3'],
    ['are repeated after a crash', 'a:0,1 b:2,3 a:0,1 b:2,3'],
    ['are repeated without an event that has ended', 'a:0,1,2 a:1,2 b:3'],
  ])('pass if they %s', (_, requests) => {
    expect(found(batches(4, requests))).toEqual([]);
  });

  test('may be split until the refused event stands alone', () => {
    expect(check(withSplit())).toMatchObject({ violations: [], dead: 1 });
  });

  test('a call that a fault has held up may come after the split of its batch', () => {
    expect(found(batches(2, 'a:0,1=400 b:0 a:0,1=400 c:1=400', { dead: { 1: 35 } }))).toEqual([]);
  });

  test.each([
    ['a:0,1=500 a:0,1,2', 'batch a came as [0, 1, 2] and as [0, 1]'],
    ['a:0,1,2=500 a:0,1 a:0,1,2', 'batch a came as [0, 1, 2] and as [0, 1]'],
    ['a:0,1,2 a:0,2,1', 'batch a came as [0, 1, 2] and as [0, 2, 1]'],
    ['a:0,1 a:2', 'batch a came as [0, 1] and as [2]'],
    ['a:0,1,2=500 b:0,1,2', 'the batches a [0, 1, 2] and b [0, 1, 2] share an event, and no split explains it'],
    ['a:0,1,2=400 b:0,1,2', 'the batches a [0, 1, 2] and b [0, 1, 2] share an event, and no split explains it'],
    ['a:0,1 b:0,1,2', 'the batches b [0, 1, 2] and a [0, 1] share an event, and no split explains it'],
    ['a:0,1,2=400 b:0,1 c:2,3', 'the batches a [0, 1, 2] and c [2, 3] share an event, and no split explains it'],
    ['a:0,1,2,3,4', 'batch a has 5 events, over 4'],
    ['a:0,1,1', 'batch a has an event twice'],
    [':0,1', '[0, 1] came without a webhook-id'],
  ])('%s: %s', (requests, detail) => {
    expect(found(batches(5, requests), 'batch')).toEqual([`batch: ${detail}`]);
  });

  test('a body is an array just if the subscription has batches', () => {
    expect(found(singles(1, [0], { maxBatchSize: 4 }))).toEqual(['batch: event 0 did not come in an array']);
    expect(found(batches(1, 'a:0', { maxBatchSize: 1 }))).toEqual([
      'batch: [0] came as an array, though the subscription has no batches',
    ]);
  });

  test('an event that is left out is lost', () => {
    expect(found(batches(3, 'a:0,2'), 'lost')).toEqual(['lost: event 1 (id-1) got a 201 and never arrived']);
  });

  test('an event that is dead-lettered before it has stood alone is lost', () => {
    expect(found(batches(2, 'a:0,1=400 b:0', { dead: { 1: 15 } }), 'lost')).toEqual([
      'lost: event 1 (id-1) was neither accepted nor rightly dead-lettered',
    ]);
  });

  test.each([
    ['strict', 'a:1,0 b:2', ['reordered: event 1 arrived before event 0']],
    ['key', 'a:1,0 b:2', []],
    ['key', 'a:2,1,0', ['reordered: event 2 arrived before event 0']],
    ['strict', 'a:0,1=500 b:2 a:0,1', ['early: event 2 arrived 11.0 ms before event 1 ended']],
    ['key', 'a:0=500 b:1 a:0 c:2', []],
    ['key', 'a:0=500 b:1,2 a:0', ['early: event 2 arrived 11.0 ms before event 0 ended']],
    ['strict', 'a:0,1,2=400 c:2 b:0,1', ['early: event 2 arrived 11.0 ms before event 1 ended']],
    ['key', 'a:0,1,2=400 b:0,1=500 c:2 b:0,1', ['early: event 2 arrived 11.0 ms before event 0 ended']],
    ['strict', 'a:0,1,2=400 b:1,0 c:2', ['early: event 1 arrived 1.0 ms before event 0 ended']],
  ])('under %s, %s', (ordering, requests, violations) => {
    expect(found(batches(3, requests, { ordering }), 'reordered', 'early')).toEqual(violations);
  });

  test('an event without a 201 holds up no batch', () => {
    const evidence = batches(3, 'a:0 b:2 c:1');
    evidence.published[1].confirmed = undefined;
    expect(found(evidence)).toEqual([]);
  });

  test.each([
    ['a', 'names the batch a, and ended in b'],
    [undefined, 'names no batch, and ended in b'],
  ])('the log differs if a delivery has the batchId %s after a split', (batchId, detail) => {
    const evidence = withSplit();
    evidence.log.deliveries[0].batchId = batchId;
    expect(found(evidence)).toEqual([`log: the delivery of id-0 ${detail}`]);
  });
});

describe('a stream', () => {
  test('is reordered if only each of its types is in order', () => {
    expect(found(singles(4, [0, 2, 1, 3]))).toEqual(['reordered: event 2 arrived before event 1']);
  });

  test("has its dead letters in the topic of each event's type", () => {
    const evidence = withSplit();
    evidence.deadLetters[0].eventTypeCode = typeOf(1);
    expect(found(evidence)).toEqual([
      'log: id-2 is of order.type-0, and its dead letter is among those of order.type-1',
    ]);
  });
});

describe('a catch-up of two stored events, with two live ones behind them', () => {
  const completed = { startAt: 'earliest', status: 'completed', total: 2, done: 2 };
  function caughtUp(sequences, catchUp = completed) {
    const evidence = singles(4, sequences, { startAt: 'earliest' });
    return { ...evidence, log: { ...evidence.log, catchUp } };
  }

  test('passes', () => {
    expect(found(caughtUp([0, 1, 2, 3]))).toEqual([]);
  });

  test.each([
    [[1, 2, 3], 'lost: event 0 (id-0) got a 201 and never arrived'],
    [[0, 1, 3], 'lost: event 2 (id-2) got a 201 and never arrived'],
    [[0, 2, 1, 3], 'reordered: event 2 arrived before event 1'],
  ])('fails with the arrivals %j', (sequences, violation) => {
    expect(found(caughtUp(sequences), 'lost', 'reordered')).toEqual([violation]);
  });

  test.each([
    [null, 'the stats show no catch-up'],
    [{ ...completed, status: 'delivering' }, 'the catch-up is delivering at 2 of 2, with 4 deliveries listed'],
    [{ ...completed, done: 1 }, 'the catch-up is completed at 1 of 2, with 4 deliveries listed'],
    [{ ...completed, done: 0, total: 0 }, 'the catch-up is completed at 0 of 0, with 4 deliveries listed'],
    [{ ...completed, done: 5, total: 5 }, 'the catch-up is completed at 5 of 5, with 4 deliveries listed'],
  ])('fails with the stats %j', (catchUp, detail) => {
    expect(found(caughtUp([0, 1, 2, 3], catchUp))).toEqual([`log: ${detail}`]);
  });
});

test("the soak's subscriber notes each event of a batch, and refuses every batch that holds a refused one", async () => {
  const subscribers = await startSubscribers((question, _name, sequence) =>
    question === 'fails' && sequence === 1 ? 0 : 0.99,
  );
  onTestFinished(subscribers.close);
  const inbox = subscribers.open('code', 'name', 0.1);
  async function call(webhookId, sequences) {
    const envelopes = sequences.map((sequence) => ({
      ...{ id: idOf(sequence), eventTypeCode: typeOf(sequence), subscriptionCode: 'code' },
      ...{ redeliveryCount: 0, payload: { sequence } },
    }));
    const request = { method: 'POST', headers: { 'webhook-id': webhookId }, body: JSON.stringify(envelopes) };
    return (await fetch(`http://127.0.0.1:${subscribers.port}/hook`, request)).status;
  }

  expect([await call('a', [0, 1]), await call('b', [0]), await call('c', [1])]).toEqual([400, 200, 400]);
  expect(inbox.calls).toMatchObject([
    { id: 'id-0', webhookId: 'a', batch: { request: 0, index: 0, size: 2 }, answer: { status: 400 } },
    { id: 'id-1', webhookId: 'a', batch: { request: 0, index: 1, size: 2 }, answer: { status: 400 } },
    { id: 'id-0', webhookId: 'b', batch: { request: 1, index: 0, size: 1 }, answer: { status: 200 } },
    { id: 'id-1', webhookId: 'c', batch: { request: 2, index: 0, size: 1 }, answer: { status: 400 } },
  ]);
  expect([await call('d', []), subscribers.strays()]).toEqual([404, 1]);
});
