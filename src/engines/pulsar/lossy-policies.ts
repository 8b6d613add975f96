interface BacklogQuota {
  readonly limitSize?: number;
  readonly limitTime?: number;
  readonly policy?: string;
}

/** As `GET /admin/v2/namespaces/{tenant}/{namespace}` gives them. One that is not set leaves it to the broker. */
export interface NamespacePolicies {
  readonly message_ttl_in_seconds?: number | null;
  readonly subscription_expiration_time_minutes?: number | null;
  readonly backlog_quota_map?: { readonly destination_storage?: BacklogQuota; readonly message_age?: BacklogQuota };
  readonly inactive_topic_policies?: {
    readonly deleteWhileInactive: boolean;
    readonly inactiveTopicDeleteMode: string;
  } | null;
}

/** The keys of broker.conf, with their values as text. */
export type BrokerSettings = Readonly<Record<string, string>>;

/** Each fix is a namespace policy, since that overrides the broker's setting and needs no restart. */
export function lossyPoliciesOf(namespace: string, policies: NamespacePolicies, broker: BrokerSettings): string[] {
  const found: string[] = [];
  const report = (loss: string, command: string, flags: string): void => {
    found.push(`In ${namespace}, Pulsar ${loss}; run: pulsar-admin namespaces ${command} ${namespace} ${flags}`);
  };

  const ttl = policies.message_ttl_in_seconds ?? Number(broker.ttlDurationDefaultInSeconds);
  if (ttl > 0) report(`drops messages that have waited for ${ttl} s`, 'set-message-ttl', '--messageTTL 0');

  const expiry = policies.subscription_expiration_time_minutes ?? Number(broker.subscriptionExpirationTimeMinutes);
  if (expiry > 0) {
    report(`deletes subscriptions that are idle for ${expiry} min`, 'set-subscription-expiration-time', '--time 0');
  }

  const policy = broker.backlogQuotaDefaultRetentionPolicy;
  const gigabytes = Number(broker.backlogQuotaDefaultLimitGB);
  const bySize = policies.backlog_quota_map?.destination_storage ?? {
    policy,
    limitSize: gigabytes > 0 ? gigabytes * 2 ** 30 : Number(broker.backlogQuotaDefaultLimitBytes),
  };
  const byAge = policies.backlog_quota_map?.message_age ?? {
    policy,
    limitTime: Number(broker.backlogQuotaDefaultLimitSecond),
  };
  const quotas = [
    { ...bySize, limit: bySize.limitSize, unit: 'bytes', flag: '--type destination_storage --limit' },
    { ...byAge, limit: byAge.limitTime, unit: 's', flag: '--type message_age --limitTime' },
  ];
  for (const { policy, limit = -1, unit, flag } of quotas) {
    if (policy !== 'consumer_backlog_eviction' || !(limit >= 0) || broker.backlogQuotaCheckEnabled === 'false')
      continue;
    report(
      `evicts a backlog beyond ${limit} ${unit}`,
      'set-backlog-quota',
      `${flag} ${limit} --policy producer_exception`,
    );
  }

  // The other mode spares topics that have subscriptions.
  const inactive = policies.inactive_topic_policies ?? {
    deleteWhileInactive: broker.brokerDeleteInactiveTopicsEnabled === 'true',
    inactiveTopicDeleteMode: broker.brokerDeleteInactiveTopicsMode,
  };
  if (inactive.deleteWhileInactive && inactive.inactiveTopicDeleteMode === 'delete_when_subscriptions_caught_up') {
    report(
      'deletes idle topics along with their subscriptions',
      'set-inactive-topic-policies',
      '--disable-delete-while-inactive --max-inactive-duration 1d --delete-mode delete_when_no_subscriptions',
    );
  }
  return found;
}
