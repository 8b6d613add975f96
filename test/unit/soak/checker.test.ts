import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { check } from '../../soak/checker.js';

const idOf = (sequence) => `id-${sequence}`;

/** Events that each got a 201 in a request of its own, but for `changes` by sequence number. */
const publishedAs = (count, changes = {}) =>
  Array.from({ length: count }, (_, sequence) => ({
    sequence,
    key: 'key',
    sentIn: sequence,
    confirmed: { id: idOf(sequence), request: sequence },
    ...changes[sequence],
  }));

/**
 * Evidence with a log that agrees. A call is a sequence number, or that with what is unusual about it. The calls are
 * 10 ms apart, and take 1 ms.
 */
function seen(published, arrivals, { ordering = 'strict', deadLetters = [] } = {}) {
  const calls = arrivals.map((arrival, place) => {
    const {
      sequence,
      status = 200,
      takes = 1,
      ...more
    } = typeof arrival === 'number' ? { sequence: arrival } : arrival;
    const { id = idOf(sequence) } = more;
    const time = place * 10;
    return { id, webhookId: id, sequence, attempt: 1, time, answer: { status, time: time + takes }, ...more };
  });
  const eventIds = [...new Set(calls.map(({ id }) => id))];
  const deliveries = eventIds.map((eventId) => {
    const byNumber = new Map(
      calls.filter(({ id }) => id === eventId).map((call) => [call.attempt, call.answer.status]),
    );
    const attempts = [...byNumber].map(([number, httpStatus]) => ({ number, httpStatus }));
    const state = deadLetters.some(({ id }) => id === eventId) ? 'dead' : 'delivered';
    return { eventId, state, attemptCount: attempts.length, attempts };
  });
  const dead = deliveries.filter(({ state }) => state === 'dead').length;
  const log = { eventIds, deliveries, counts: { delivered: deliveries.length - dead, dead } };
  return { ordering, published, calls, deadLetters, log };
}

const found = (evidence, ...rules) =>
  check(evidence)
    .violations.filter(({ rule }) => rules.length === 0 || rules.includes(rule))
    .map(({ rule, detail }) => `${rule}: ${detail}`);

test('retries, repeats and a dead letter are counted, and are no violation', () => {
  const arrivals = [
    0,
    { sequence: 1, status: 500 },
    { sequence: 1, attempt: 2 },
    { sequence: 2, status: 400 },
    0,
    3,
    3,
  ];
  expect(check(seen(publishedAs(4), arrivals, { deadLetters: [{ id: 'id-2', time: 35 }] }))).toEqual({
    violations: [],
    confirmed: 4,
    dead: 1,
    retries: 1,
    repeats: 2,
  });
});

test('a new attempt after a success is a repeat, and so is a failed attempt that is made again', () => {
  const arrivals = [{ sequence: 0, status: 500 }, 0, { sequence: 0, attempt: 2 }];
  expect(check(seen(publishedAs(1), arrivals))).toMatchObject({ retries: 0, repeats: 2 });
});

describe('lost', () => {
  test.each(['strict', 'key', 'none'])('an event that never arrived, under %s', (ordering) => {
    expect(found(seen(publishedAs(3), [0, 2], { ordering }))).toEqual([
      'lost: event 1 (id-1) got a 201 and never arrived',
      'log: the delivery of id-1 is missing',
      'log: the event id-1 is missing',
    ]);
  });

  test.each([
    ['failed and was never tried again', 500, []],
    ['was dead-lettered though the subscriber would have taken it', 500, [{ id: 'id-0', time: 5 }]],
    ['was refused and has no dead letter', 400, []],
  ])('an event that %s', (_, status, deadLetters) => {
    expect(found(seen(publishedAs(1), [{ sequence: 0, status }], { deadLetters }), 'lost')).toEqual([
      'lost: event 0 (id-0) was neither accepted nor rightly dead-lettered',
    ]);
  });
});

describe('order', () => {
  const twoKeys = publishedAs(3, { 1: { key: 'other' } });

  test.each([
    ['strict', [1, 0, 2], ['reordered: event 1 arrived before event 0']],
    ['key', [1, 0, 2], []],
    ['key', [2, 1, 0], ['reordered: event 2 arrived before event 0']],
    ['none', [2, 1, 0], []],
  ])('under %s, arrivals %j', (ordering, arrivals, violations) => {
    expect(found(seen(twoKeys, arrivals, { ordering }))).toEqual(violations);
  });

  test.each([
    ['is being retried', [{ sequence: 0, status: 500 }, 1, { sequence: 0, attempt: 2 }], [], '11.0'],
    ['has no answer yet', [{ sequence: 0, takes: 12 }, 1], [], '2.0'],
    ['has no dead letter yet', [{ sequence: 0, status: 400 }, 1], [{ id: 'id-0', time: 15 }], '5.0'],
  ])('the next event is early while the one before %s', (_, arrivals, deadLetters, millis) => {
    expect(found(seen(publishedAs(2), arrivals, { deadLetters }))).toEqual([
      `early: event 1 arrived ${millis} ms before event 0 ended`,
    ]);
  });

  test('an event without a 201 may come late or never, but not ahead of its turn', () => {
    const published = publishedAs(3, { 1: { confirmed: undefined } });
    expect(found(seen(published, [0, 2]))).toEqual([]);
    expect(found(seen(published, [0, 2, 1]))).toEqual([]);
    expect(found(seen(published, [1, 0, 2]))).toEqual(['reordered: event 1 arrived before event 0']);
  });

  test('a batch keeps its order, but for an event that failed in it, which still precedes the next request', () => {
    const inBatch = (sequence, request) => ({ sentIn: 0, confirmed: { id: idOf(sequence), request } });
    const published = publishedAs(4, { 0: inBatch(0, 0), 1: inBatch(1, 1), 2: inBatch(2, 0) });
    expect(found(seen(published, [0, 1, 2, 3]))).toEqual([]);
    expect(found(seen(published, [0, 2, 1, 3]))).toEqual([]);
    expect(found(seen(published, [2, 0, 1, 3]))).toEqual(['reordered: event 2 arrived before event 0']);
    expect(found(seen(published, [0, 2, 3, 1]))).toEqual(['reordered: event 3 arrived before event 1']);
  });

  test('of any order of arrival, just those events are reported that overtook one of their key', () => {
    const cases = fc.array(fc.record({ key: fc.constantFrom('x', 'y', 'z'), rank: fc.nat(), joins: fc.boolean() }));
    const property = fc.property(cases, (events) => {
      let request = 0;
      const published = events.map(({ key, joins }, sequence) => {
        if (!joins) request++;
        return { sequence, key, sentIn: request, confirmed: { id: idOf(sequence), request } };
      });
      const arrivals = [...events.keys()].sort((one, other) => events[one].rank - events[other].rank);
      const overtakers = arrivals.filter((sequence, place) =>
        arrivals.slice(place).some((later) => later < sequence && events[later].key === events[sequence].key),
      );
      const reported = found(seen(published, arrivals, { ordering: 'key' })).map((line) => Number(/\d+/.exec(line)));
      expect(reported.sort()).toEqual(overtakers.sort());
    });
    fc.assert(property, { seed: 1, numRuns: 300 });
  });
});

test.each([
  [{ sequence: 0, id: 'other' }, 'event 0 is id-0 and also arrived as other'],
  [{ sequence: 0, webhookId: 'other' }, 'event 0 is id-0 and came with the webhook-id other'],
  [7, 'event 7 arrived and was never published'],
])('doubled: %j after event 0', (arrival, detail) => {
  for (const published of [publishedAs(1), publishedAs(1, { 0: { confirmed: undefined } })]) {
    expect(found(seen(published, [0, arrival]))).toEqual([`doubled: ${detail}`]);
  }
});

describe('the log', () => {
  const retried = () =>
    seen(publishedAs(1), [
      { sequence: 0, status: 500 },
      { sequence: 0, attempt: 2 },
    ]);
  const delivery = (changes) => (evidence) => Object.assign(evidence.log.deliveries[0], changes);
  const attempts = (...statuses) =>
    delivery({ attempts: statuses.map((httpStatus, index) => ({ number: index + 1, httpStatus })) });

  test.each([
    ['the delivery of id-0 is missing', ({ log }) => log.deliveries.pop()],
    ['the event id-0 is missing', ({ log }) => log.eventIds.pop()],
    ['the delivery of id-0 is retrying in place of delivered', delivery({ state: 'retrying' })],
    ['the delivery of id-0 counts no attempt', delivery({ attemptCount: 0, attempts: undefined })],
    ['the delivery of id-0 counts 2 attempts and lists 1', attempts(500)],
    ['the delivery of id-0 has 200 for attempt 1, which the subscriber never said', attempts(200, 200)],
    ['the delivery of id-0 is delivered, but lists no attempt that succeeded', attempts(500, null)],
    ['id-0 has a dead letter, and no dead delivery', ({ deadLetters }) => deadLetters.push({ id: 'id-0', time: 5 })],
    ['an event is listed twice', ({ log }) => log.eventIds.push('id-0')],
    ['a delivery is listed twice', ({ log }) => log.deliveries.push(log.deliveries[0])],
    ['the stats count 1 pending, and 0 are listed', ({ log }) => Object.assign(log.counts, { pending: 1 })],
    [
      'the delivery of id-9 is delivered, and the subscriber saw no end of it',
      ({ log }) => log.deliveries.push({ eventId: 'id-9', state: 'delivered', attemptCount: 1 }),
    ],
  ])('%s', (detail, alter) => {
    const evidence = retried();
    expect(found(evidence)).toEqual([]);
    alter(evidence);
    expect(found(evidence)).toContain(`log: ${detail}`);
  });

  test('may have an attempt that never reached the subscriber', () => {
    const evidence = seen(publishedAs(1), [{ sequence: 0, attempt: 2 }]);
    delivery({ attemptCount: 2 })(evidence);
    attempts(null, 200)(evidence);
    expect(found(evidence)).toEqual([]);
  });
});
