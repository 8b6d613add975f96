import { describe, expect, test } from 'vitest';
import { newInstallation } from '../support/installation.js';
import { until } from '../support/until.js';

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
  [{ reason: 'expired' }, []],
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

describe('events', () => {
  const list = async (query) => (await broker.get(`/events?${new URLSearchParams(query)}`)).body;

  test('are found by each filter, and in pages', async () => {
    const code = await broker.eventType();
    const own = [];
    for (const channel of ['Süd', null, 'SÜD'])
      own.push(await broker.publish(code, {}, { channel, businessId: `${code} ${channel}` }));
    await until(async () => (await list({ eventTypeCode: code })).items.length === 3);

    expect((await list({ publicationCode: code })).items).toEqual(own.toReversed());
    expect((await list({ channel: 'süd' })).items).toEqual([own[2], own[0]]);
    expect((await list({ businessId: `${code} null` })).items).toEqual([own[1]]);
    expect((await list({ since: own[1].creationDate, until: own[2].creationDate })).items).toEqual([own[1]]);
    const { items, nextCursor } = await list({ eventTypeCode: code, limit: 2 });
    expect(items).toHaveLength(2);
    expect(await list({ eventTypeCode: code, cursor: nextCursor })).toEqual({ items: [own[0]], nextCursor: null });
    expect(await list({ cursor: (await search({ limit: 1 })).nextCursor })).toMatchObject({ status: 400 });
  });

  test('one is read at once after its publish, with its payload as it was and its deliveries', async () => {
    const payload = '{"z":1, "2":9123456789012345678,"nul":"\\u0000"}';
    const event = await broker.created('/events', `{"publicationCode":"${type}","payload":${payload}}`);
    const { text, body } = await broker.get(`/events/${event.id}`);
    expect(text).toContain(`"payload":${payload}}`);
    expect(body).toMatchObject({ ...event, deliveries: [{ subscriptionCode: healthy.code }, { state: 'pending' }] });
    for (const id of ['7', crypto.randomUUID()]) expect((await broker.get(`/events/${id}`)).status).toBe(404);
  });
});
