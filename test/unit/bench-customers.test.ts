import { expect, onTestFinished, test } from 'vitest';
import { Stream } from '../../bench/stream.js';
import { startFaultyServers } from '../../bench/workloads/customers-faults.js';
import { FAULTS, planCustomers, roundOf, routesOf } from '../../bench/workloads/customers-plan.js';

const typeCodes = Array.from({ length: 12 }, (_, type) => `type-${type}`);

test("the benchmark's 20,000 customers have 30,000 endpoints, of which 5 % fail in three ways", () => {
  const customers = planCustomers(20_000);
  const endpoints = customers.flatMap((customer) => customer.endpoints);
  expect(new Set(endpoints.map(({ index }) => index)).size).toBe(30_000);
  expect(FAULTS.map((fault) => endpoints.filter((each) => each.fault === fault).length)).toEqual([501, 501, 498]);
  const round = roundOf(customers);
  expect(new Set(round.map(({ customer }) => customer)).size).toBe(20_000);
  expect(new Set(round.map(({ type }) => type)).size).toBe(12);
});

// The customer 2 has the endpoints 4 and 5, and only 4 takes the type 7. The first endpoint of the customer 0 fails.
test.each([
  ['nothing amiss', '4:0 5:0 4:1 1:2', {}],
  ['a loss', '4:0 4:1 1:2', { lost: 1 }],
  ['a reordering between two types', '4:1 4:0 5:0 1:2', { reordered: 1 }],
  ['a call with a type that the endpoint does not take', '4:0 5:0 4:1 5:1 1:2', { repeated: 1 }],
  ["a call with another customer's event", '4:0 5:0 4:1 1:2 4:2', { repeated: 1 }],
])('among customers, the benchmark counts %s', (_, arrivals, found) => {
  const [first, , third] = planCustomers(3);
  const events = [0, 7].map((type) => ({ customer: third, type })).concat({ customer: first, type: 0 });
  const stream = new Stream(0, routesOf(events, typeCodes, 1)[0]);
  for (const _event of events) stream.accept(stream.next().number);
  for (const arrival of arrivals.split(' ')) stream.arrive(...arrival.split(':').map(Number));
  const tally = { expected: 0, lost: 0, repeated: 0, reordered: 0 };
  stream.addTo(tally);
  expect(tally).toEqual({ expected: 4, lost: 0, repeated: 0, reordered: 0, ...found });
});

test("the benchmark's failing endpoints are healthy until it says otherwise", async () => {
  const servers = await startFaultyServers(0);
  onTestFinished(() => servers[Symbol.dispose]());
  const urls = FAULTS.map(servers.urlOf);
  const outcomeAt = (url: string, signal?: AbortSignal) =>
    fetch(url, { method: 'POST', signal }).then(
      ({ status }) => status,
      ({ name }) => name,
    );
  expect(await Promise.all(urls.map((url) => outcomeAt(url)))).toEqual([204, 204, 204]);
  servers.beginFailing();
  const [refuses, answers500, hangs] = urls;
  const outcomes = [outcomeAt(refuses), outcomeAt(answers500), outcomeAt(hangs, AbortSignal.timeout(100))];
  expect(await Promise.all(outcomes)).toEqual(['TypeError', 500, 'TimeoutError']);
  expect(servers.delivered()).toBe(3);
});
