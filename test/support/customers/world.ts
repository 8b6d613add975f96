// One customer, and around it everything that it must not learn of.
import { expect } from 'vitest';
import { freshCode } from '../api.js';
import { replayEnded, startReplay } from '../replays.js';
import { asBearer, newKey, newNamespace } from '../tenants.js';
import { until } from '../until.js';
import { NOBODY } from './requests.js';
import { type Names, OTHERS_IDEMPOTENCY_KEY } from './values.js';

/** Every code, name, payload and description that the customer must not see has this word in it. */
export const HIDDEN = 'hidden';
const hidden = (what: string): string => freshCode(`${HIDDEN}-${what}`);
export const INTERNAL_PREFIX = hidden('types');

async function newType(owner, code: string, fields: object) {
  await owner.created('/catalog/event-types', { code, ...fields });
  await owner.created('/catalog/publications', { code, eventTypeCode: code });
  await owner.created(`/catalog/event-types/${code}/schemas`, { title: code });
}

const newCustomer = (owner, code: string, name = code) =>
  owner.created('/catalog/customers', { code, name, metadata: { account: hidden('metadata') } });

async function credentialsOf(owner, code: string) {
  const link = (body: object) => owner.created(`/catalog/customers/${code}/portal-link`, body);
  const made = {
    key: await newKey(owner, '', 'customer', { codes: [code] }),
    link: await link({}),
    readOnlyLink: await link({ readOnly: true }),
  };
  return Object.fromEntries(Object.entries(made).map(([kind, { token }]) => [kind, asBearer(owner, token)]));
}

const etagOf = async (owner, { code }) => (await owner.get(`/catalog/subscriptions/${code}`)).headers.get('etag');

/** A replay of nothing. */
const endedReplay = async (owner, subscription) => replayEnded(owner, await startReplay(owner, subscription));

/** `spares` is how many paused subscriptions the customer gets, each with an open delivery that a test may use up. */
export async function buildWorld(site, owner, spares: number) {
  const [code, type, reusedCode] = [freshCode('acme'), freshCode('order'), freshCode('endpoint')];
  const [internalType, stream, other] = [`${INTERNAL_PREFIX}.audit`, hidden('stream'), hidden('customer')];
  const [ownSubscriber, othersSubscriber] = [await site.subscriber(), await site.subscriber()];
  const subscribe = (subscriber, fields: object) =>
    owner.subscribe(undefined, subscriber, { eventTypeCodes: ['*'], ...fields });
  const subscribeOther = (fields: object) =>
    subscribe({ url: `${othersSubscriber.url}/${HIDDEN}` }, { code: hidden('endpoint'), ...fields });
  const publishHidden = (publication: string, fields: object = {}) =>
    owner.publish(publication, hidden('payload'), { businessId: hidden('id'), channel: hidden('channel'), ...fields });
  const namesOf = ({ id, businessId, channel }) => ({ event: id, businessId, channel });

  const elsewhere = newNamespace(owner, {}, hidden('tenant'));
  await newType(owner, type, { stream, forCustomers: true, description: 'An order', example: { total: 1 } });
  await newType(owner, internalType, { stream, description: hidden('description'), example: hidden('example') });
  const publication = hidden('publication');
  await owner.created('/catalog/publications', { code: publication, eventTypeCode: type });

  // An earlier customer had the same code, and one of its subscriptions had the code of one of today's.
  await newCustomer(owner, code, hidden('name'));
  const earlierCredentials = await credentialsOf(owner, code);
  const gone = await subscribeOther({ customerCode: code });
  const reused = await subscribeOther({ customerCode: code, code: reusedCode });
  const earlierEvent = await publishHidden(publication, { customerCode: code });
  for (const each of [gone, reused]) await owner.reaches('delivered', each, earlierEvent);
  const earlierReplay = await endedReplay(owner, reused);
  expect((await owner.delete(`/catalog/customers/${code}`)).status).toBe(204);

  await newCustomer(owner, code);
  await newCustomer(owner, other);
  const missedEvent = await owner.publish(type, 'missed', { customerCode: code });
  const live = await subscribe(ownSubscriber, { customerCode: code });
  const paused = [];
  while (paused.length < spares) {
    const fields = paused.length === 0 && { code: reusedCode };
    paused.push(await subscribe(ownSubscriber, { customerCode: code, paused: true, ...fields }));
  }
  const others = await subscribeOther({ customerCode: other, maxBatchSize: 2 });
  const othersPaused = await subscribeOther({ customerCode: other, paused: true });
  const owners = await subscribeOther({ paused: true });
  const pull = await owner.created('/catalog/subscriptions', {
    ...{ code: hidden('pull'), eventTypeCode: internalType, type: 'pull', paused: true },
  });

  const othersEnded = await publishHidden(publication, { customerCode: other });
  const othersOpen = await publishHidden(publication, { customerCode: other });
  const nobodys = await publishHidden(type);
  const internal = await publishHidden(internalType, { customerCode: code });
  const scheduled = await publishHidden(type, { customerCode: code, deliverAfterSeconds: 3_600 });
  const events = [];
  while (events.length <= spares) {
    events.push(await owner.publish(type, events.length, { customerCode: code, businessId: 'own', channel: 'own' }));
  }
  for (const event of events) await owner.reaches('delivered', live, event);
  const { batchId } = await owner.reaches('delivered', others, othersOpen);

  // The log notes who has cancelled a delivery.
  const adminKey = await newKey(owner, '', 'admin', { name: hidden('key') });
  const admin = asBearer(owner, adminKey.token);
  const { principal } = (await admin.get('/me')).body;
  const cancelled = events.at(-1);
  await admin.post(`/deliveries/${reusedCode}/${cancelled.id}/cancel`);
  await admin.post(`/deliveries/${othersPaused.code}/${othersEnded.id}/cancel`);
  await owner.reaches('cancelled', paused[0], cancelled);
  await owner.reaches('cancelled', othersPaused, othersEnded);
  // It stays running, because its subscription is paused.
  const { body: othersReplay } = await owner.post(
    '/deliveries/replay',
    { subscriptionCode: othersPaused.code, state: 'cancelled' },
    { 'idempotency-key': OTHERS_IDEMPOTENCY_KEY },
  );
  const [ownersReplay, ...replays] = await Promise.all([owners, ...paused].map((each) => endedReplay(owner, each)));
  await owner.reaches('pending', othersPaused, othersEnded);
  await until(async () => (await owner.get(`/replays/${othersReplay.id}`)).body.currentEventId);

  // Another tenant has a customer of the same code.
  const { tenant, namespace, admin: neighbour } = await elsewhere;
  await newCustomer(neighbour, code, hidden('name'));

  const own: Names[] = [];
  for (const [index, subscription] of paused.entries()) {
    own.push({
      ...NOBODY,
      ...{ tenant: 'public', namespace: 'default', customer: code, eventType: type, stream: type, publication: type },
      ...{ subscription: subscription.code, etag: await etagOf(owner, subscription), replay: replays[index].id },
      ...{ ...namesOf(events[index]), webhookUrl: ownSubscriber.url },
    });
  }
  const parties: Record<string, Partial<Names>> = {
    'another customer': {
      ...{ customer: other, subscription: others.code, etag: await etagOf(owner, others) },
      ...{ ...namesOf(othersEnded), batch: batchId, replay: othersReplay.id },
    },
    "another customer's backlog": { subscription: othersPaused.code, event: othersOpen.id },
    'the owner': {
      ...{ subscription: owners.code, etag: await etagOf(owner, owners), event: nobodys.id, replay: ownersReplay.id },
      ...{ publication, stream, apiKey: adminKey.id, principal },
    },
    'an internal type': { eventType: internalType, subscription: pull.code, ...namesOf(internal) },
    'an event that is not due': { event: scheduled.id },
    'an earlier customer': { subscription: gone.code, ...namesOf(earlierEvent), replay: earlierReplay.id },
    'another tenant': { tenant, namespace },
  };
  const secrets: string[] = [
    ...[HIDDEN, site.env.POSTRIDER_TEMPORAL_UI_URL, others.signingSecret, owners.signingSecret],
    ...Object.values(parties).flatMap((names) => Object.values(names)),
  ];

  return {
    ...{ own, parties, secrets, live, owners, events, missedEvent, ownSubscriber, othersSubscriber },
    ...{ credentials: await credentialsOf(owner, code), earlierCredentials },
  };
}
