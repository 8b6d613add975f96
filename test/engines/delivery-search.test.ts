import { expect, test } from 'vitest';
import { newInstallation } from '../support/installation.js';

const site = await newInstallation();
const broker = await site.serve();
const { type, subscription: healthy } = await site.flow(broker);
const stuck = await broker.subscribe(
  type,
  await site.subscriber(() => ({ status: 503, headers: { 'retry-after': '55' } })),
);
const events = [];
for (let n = 0; n < 5; n++) events.push(await broker.publish(type, n, { businessId: `order %_'${n}` }));
await broker.reaches('delivered', healthy, events[4]);
await broker.reaches('retrying', stuck, events[0]);
await broker.reaches('pending', stuck, events[4]);

const search = async (query) => (await broker.get(`/deliveries?${new URLSearchParams(query)}`)).body;
const numbersIn = ({ items }) => items.map(({ eventId }) => events.findIndex(({ id }) => id === eventId));

test.each([
  [{ subscriptionCode: healthy.code }, [4, 3, 2, 1, 0]],
  [{ eventTypeCode: type, state: 'pending' }, [4, 3, 2, 1]],
  [{ eventTypeCode: 'another' }, []],
  [{ state: 'retrying', businessId: '' }, [0]],
  [{ eventId: events[2].id.toUpperCase() }, [2, 2]],
  [{ businessId: "order %_'3" }, [3, 3]],
  [{ subscriptionCode: stuck.code, since: events[1].creationDate, until: events[3].creationDate }, [2, 1]],
  [{ until: '2020-01-31' }, []],
  [{ state: 'retrying', since: '2020-01-31T08:00+01:00' }, [0]],
])('filter %#', async (query, expected) => {
  expect(numbersIn(await search(query))).toEqual(expected);
});

test('pages neither skip nor repeat, also while events keep coming', async () => {
  const all = await search({});
  const paged = [];
  for (let cursor = ''; cursor !== null; ) {
    const page = await search({ limit: 3, cursor });
    paged.push(...page.items);
    cursor = page.nextCursor;
    await broker.reaches('pending', stuck, await broker.publish(type));
  }
  expect(paged).toEqual(all.items);
  expect(paged).toHaveLength(10);
});

test('a brand-new event is found, not missed', async () => {
  const event = await broker.publish(type);
  expect(await broker.delivery(stuck, event)).toMatchObject({ state: 'pending', attempts: [] });
});

test.each([
  ['state=lost', /state must be one of/],
  ['limit=0', /limit must be/],
  ['limit=many', /limit must be/],
  ['since=yesterday', /since must be a time/],
  ['until=2026-01-01T10:00:00', /until must be a time with its zone/],
  ['cursor=abc', /cursor must be the nextCursor/],
  ['eventId=7', /eventId must be/],
  ['businessId=%00', /businessId holds U\+0000/],
  ['subscription=x', /Unknown parameter "subscription"/],
])('?%s is a 400', async (query, message) => {
  expect((await broker.get(`/deliveries?${query}`)).body).toMatchObject({
    status: 400,
    message: expect.stringMatching(message),
  });
});

test.each(['nobody/00000000-0000-0000-0000-000000000000', '%00/x', 'a/%E0%A4%A'])(
  '/deliveries/%s is a 404',
  async (path) => {
    expect((await broker.get(`/deliveries/${path}`)).body.status).toBe(404);
    expect((await broker.post(`/deliveries/${path}/cancel`)).body.status).toBe(404);
  },
);
