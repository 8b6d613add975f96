import { expect, test } from 'vitest';
import { newInstallation } from '../support/installation.js';
import { until } from '../support/until.js';

const site = await newInstallation();
const broker = await site.serve();

const pathOf = ({ code }) => `/catalog/subscriptions/${code}`;
const topicUrl = ({ eventTypeCode }) =>
  `${site.env.POSTRIDER_PULSAR_ADMIN_URL}/admin/v2/persistent/public/default/${eventTypeCode}`;
const statusUrl = (subscription) =>
  `${topicUrl(subscription)}/subscription/${subscription.code}/replicatedSubscriptionStatus`;
const inPulsar = async (subscription) => Object.values(await (await fetch(statusUrl(subscription))).json())[0];

test.each([true, false])('%s holds in Pulsar, also as consumers come and go, and then changes', async (replicated) => {
  const { type, subscriber, subscription } = await site.flow(broker, undefined, { replicated });
  async function expectToHold(expected) {
    expect(await inPulsar(subscription)).toBe(expected);
    await subscriber.called(await broker.publish(type));
    // The topic is read from its store again, and the consumer subscribes anew.
    expect((await fetch(`${topicUrl(subscription)}/unload`, { method: 'PUT' })).status).toBe(204);
    await subscriber.called(await broker.publish(type));
    expect(await inPulsar(subscription)).toBe(expected);
  }
  await expectToHold(replicated);
  const changed = await broker.patch(pathOf(subscription), { replicated: !replicated });
  expect(changed.body).toEqual({ ...subscription, signingSecret: '*****', replicated: !replicated });
  await expectToHold(!replicated);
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

test('a flag that Pulsar has forgotten is set again', async () => {
  const { subscription } = await site.flow(broker, undefined, { replicated: true });
  const json = { 'content-type': 'application/json' };
  expect((await fetch(statusUrl(subscription), { method: 'POST', headers: json, body: 'false' })).ok).toBe(true);
  await site.serve({}, '--role', 'api');
  expect(await until(() => inPulsar(subscription))).toBe(true);
});
