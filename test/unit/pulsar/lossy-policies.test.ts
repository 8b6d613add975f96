import { expect, test } from 'vitest';
import { lossyPoliciesOf } from '../../../src/engines/pulsar/lossy-policies.js';

const LOSSY_BROKER = {
  ttlDurationDefaultInSeconds: '60',
  subscriptionExpirationTimeMinutes: '5',
  backlogQuotaDefaultRetentionPolicy: 'consumer_backlog_eviction',
  backlogQuotaDefaultLimitGB: '1.0',
  backlogQuotaDefaultLimitSecond: '-1',
  brokerDeleteInactiveTopicsEnabled: 'true',
  brokerDeleteInactiveTopicsMode: 'delete_when_subscriptions_caught_up',
};

test("the broker's settings count where the namespace has no policy, and each comes with its fix", () => {
  expect(lossyPoliciesOf('a/b', {}, LOSSY_BROKER)).toEqual(
    [
      'set-message-ttl a/b --messageTTL 0',
      'set-subscription-expiration-time a/b --time 0',
      'set-backlog-quota a/b --type destination_storage --limit 1073741824 --policy producer_exception',
      'set-inactive-topic-policies a/b --disable-delete-while-inactive',
    ].map((fix) => expect.stringContaining(`run: pulsar-admin namespaces ${fix}`)),
  );
});

test("the namespace's policies override the broker's", () => {
  const cured = {
    message_ttl_in_seconds: 0,
    subscription_expiration_time_minutes: 0,
    backlog_quota_map: { destination_storage: { limitSize: 1, policy: 'producer_exception' } },
    inactive_topic_policies: { deleteWhileInactive: true, inactiveTopicDeleteMode: 'delete_when_no_subscriptions' },
  };
  expect(lossyPoliciesOf('a/b', cured, LOSSY_BROKER)).toEqual([]);
});

test('settings that cannot be read are not reported', () => {
  expect(lossyPoliciesOf('a/b', {}, {})).toEqual([]);
});
