import { expect, onTestFinished, test } from 'vitest';
import { startAdminProxy } from '../support/admin-proxy.js';
import { newInstallation } from '../support/installation.js';
import { until } from '../support/until.js';

const site = await newInstallation();
const broker = await site.serve();

const pathOf = ({ code }) => `/catalog/subscriptions/${code}`;
const topicUrl = ({ eventTypeCode }) =>
  `${site.env.POSTRIDER_PULSAR_ADMIN_URL}/admin/v2/persistent/public/default/${eventTypeCode}`;
const statusUrl = (subscription) =>
  `${topicUrl(subscription)}/subscription/${subscription.code}/replicatedSubscriptionStatus`;
/** One that is not replicated needs no Pulsar subscription. */
async function inPulsar(subscription) {
  if (!(await site.pulsar.subscriptionsOf(subscription.eventTypeCode)).includes(subscription.code)) return false;
  return Object.values(await (await fetch(statusUrl(subscription))).json())[0];
}

/** The topic is read from its store again, and the consumer subscribes anew. */
async function unload(subscription) {
  expect((await fetch(`${topicUrl(subscription)}/unload`, { method: 'PUT' })).status).toBe(204);
}

async function expectToHold({ type, subscriber, subscription }, expected) {
  expect(await inPulsar(subscription)).toBe(expected);
  await subscriber.called(await broker.publish(type));
  await unload(subscription);
  await subscriber.called(await broker.publish(type));
  expect(await inPulsar(subscription)).toBe(expected);
}

test.each([true, false])('%s holds in Pulsar, also as consumers come and go', async (replicated) => {
  await expectToHold(await site.flow(broker, undefined, { replicated }), replicated);
});

test.each([true, false])('a change to %s holds in Pulsar', async (replicated) => {
  // No event comes before the change: an acknowledgement under way can undo it until it is renewed.
  const flow = await site.flow(broker, undefined, { replicated: !replicated });
  await unload(flow.subscription);
  expect(await inPulsar(flow.subscription)).toBe(!replicated);
  const changed = await broker.patch(pathOf(flow.subscription), { replicated });
  expect(changed.body).toEqual({ ...flow.subscription, signingSecret: '*****', replicated });
  await expectToHold(flow, replicated);
});

test('a change that a crash has left half done is finished', async () => {
  const { subscription } = await site.flow(broker, undefined, { replicated: true });
  await site.sql`update catalog_entries set revision = (select max(revision) + 1 from catalog_entries),
    fields = fields || '{"replicated": false, "isReplicationUnsettled": true}' where code = ${subscription.code}`;
  await until(
    async () => !(await site.sql`select from catalog_entries where fields ? 'isReplicationUnsettled'`).length,
  );
  expect(await inPulsar(subscription)).toBe(false);
});

test('a value that Pulsar has forgotten is set again, whether true or false', async () => {
  const { subscription: on } = await site.flow(broker, undefined, { replicated: true });
  const { subscription: off } = await site.flow(broker, undefined, { replicated: true });
  await broker.patch(pathOf(off), { replicated: false });
  await broker.patch(pathOf(off), { name: 'changed since' });
  const headers = { 'content-type': 'application/json' };
  expect((await fetch(statusUrl(on), { method: 'POST', headers, body: 'false' })).ok).toBe(true);
  await site.pulsar.createSubscription(off.eventTypeCode, off.code);
  expect((await fetch(statusUrl(off), { method: 'POST', headers, body: 'true' })).ok).toBe(true);
  await site.serve({}, '--role', 'api');
  await until(async () => (await inPulsar(on)) === true && (await inPulsar(off)) === false);
});

test('what Pulsar refuses is a 409, and leaves nothing half done', async () => {
  // The shared Pulsar has the feature on, and it cannot be switched off while it runs.
  const refusal = [500, '{"reason":"Failed to update cursor properties"}'];
  const refusing = await startAdminProxy(site, (url) => url.endsWith('SubscriptionStatus') && refusal);
  const api = await site.serve({ POSTRIDER_PULSAR_ADMIN_URL: refusing.url }, '--role', 'api');
  onTestFinished(() => api.stop());
  const { type, subscriber, subscription } = await site.flow(api);
  const refused = { status: 409, message: expect.stringContaining('enableReplicatedSubscriptions=true') };

  const entry = { eventTypeCode: type, webhookUrl: subscriber.url, replicated: true };
  expect((await api.post('/catalog/subscriptions', entry)).body).toMatchObject(refused);
  expect((await api.patch(pathOf(subscription), { replicated: true, name: 'new' })).body).toMatchObject(refused);
  expect(await site.pulsar.subscriptionsOf(type)).toEqual(['_log']);
  expect((await api.patch(pathOf(subscription), {})).body).toMatchObject({ replicated: false, name: 'new' });
});
