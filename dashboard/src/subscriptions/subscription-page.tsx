import { Pencil } from 'lucide-react';
import type { Bottleneck, SubscriptionStats } from '../../../src/client/index.js';
import { BOTTLENECK_WORDS } from '../../../src/domain/delivery-words.js';
import { useDeliveries, useEntry, useReplays, useStats } from '../api/queries.js';
import { ForAdmins, useScope } from '../api/scope.js';
import { SigningSecret } from '../catalog/signing-secret.js';
import { AttemptTimeline } from '../deliveries/attempt-timeline.js';
import { DeliveryActions } from '../deliveries/delivery-actions.js';
import { DeliveryTable } from '../deliveries/delivery-table.js';
import { eventName } from '../events/event-table.js';
import { Badge } from '../parts/badge.js';
import { Card, Empty, Facts, Loaded, lastKnown, Page, Problem } from '../parts/page.js';
import { Time } from '../parts/time.js';
import { ReplayList } from '../replays/replay-list.js';
import { links } from '../shell/location.js';
import {
  AUTH_METHODS,
  counted,
  FORMATS,
  failureOf,
  ORDERINGS,
  SUBSCRIPTION_TYPES,
  WORKFLOW_MODES,
} from '../text/wording.js';
import { HoursChart } from './hours-chart.js';
import { HowToReceive } from './how-to-receive.js';
import { SubscriptionActions } from './subscription-actions.js';
import { hasJustDied } from './subscription-table.js';
import { Totals } from './totals.js';

function StuckOn({ delivery }: { delivery: NonNullable<SubscriptionStats['stuckOn']> }) {
  const actions = (
    <>
      <a href={links.delivery(delivery)}>Show the delivery</a>
      <DeliveryActions delivery={delivery} />
    </>
  );
  return (
    <Card title={`Stuck on ${eventName(delivery.businessId, delivery.eventId)}`} actions={actions}>
      <AttemptTimeline attempts={delivery.lastAttempt ? [delivery.lastAttempt] : []} delivery={delivery} />
    </Card>
  );
}

function LatestDeath({ stats: { lastFailure, subscriptionCode } }: { stats: SubscriptionStats }) {
  if (!lastFailure) return null;
  return (
    <Problem>
      <span>
        <a href={links.delivery({ subscriptionCode, eventId: lastFailure.eventId })}>The latest dead delivery</a> failed
        on <Time date={lastFailure.date} />: {failureOf(lastFailure)}
      </span>
    </Problem>
  );
}

function FilterFailures({ count, lastEventId, lastError }: NonNullable<SubscriptionStats['filterFailures']>) {
  return (
    <Problem>
      <span>
        The filter has failed on {counted(count, 'event')}, which it skipped. On{' '}
        <a href={links.event(lastEventId)}>the latest</a>: {lastError}
      </span>
    </Problem>
  );
}

function HeldBack({ by, code }: { by: Bottleneck; code: string }) {
  const { name } = BOTTLENECK_WORDS[by];
  return (
    <Problem>
      <span>
        {name} holds this subscription back. Its events wait for their workflows, and not for the subscriber. Set its
        Workflow to “{WORKFLOW_MODES.auto}” or “{WORKFLOW_MODES.onFailure}”, or give {name} more capacity and workers.{' '}
        <ForAdmins>
          <a href={links.entry('subscriptions', code)}>Change its workflow mode</a>
        </ForAdmins>
      </span>
    </Problem>
  );
}

function Settings({ code }: { code: string }) {
  const { isAdmin } = useScope();
  const entry = useEntry('subscriptions', code).data;
  if (!entry) return null;
  const subscription = entry.value;
  const { name, eventTypeCode, channel, webhookUrl, authMethod, maxConcurrency, maxDeliveriesPerSecond } = subscription;
  const edit = (
    <a className="button" href={links.entry('subscriptions', code)}>
      {isAdmin && <Pencil />}
      {isAdmin ? 'Edit' : 'Show all'}
    </a>
  );
  return (
    <Card title="Settings" actions={edit}>
      <Facts
        facts={{
          Name: name !== code && name,
          'Event type': <a href={links.events({ eventTypeCode })}>{eventTypeCode}</a>,
          Channel: channel ?? 'Any',
          Filter: subscription.filter && <code>{subscription.filter}</code>,
          Kind: webhookUrl === null && SUBSCRIPTION_TYPES[subscription.type],
          Topic: subscription.topic && <code>{subscription.topic}</code>,
          'Webhook URL': webhookUrl && <code>{webhookUrl}</code>,
          Authentication: webhookUrl && (AUTH_METHODS[authMethod] ?? authMethod),
          Format: FORMATS[subscription.format],
          Ordering: ORDERINGS[subscription.ordering],
          Workflow: WORKFLOW_MODES[subscription.workflowMode],
          'Calls at once': maxConcurrency && `At most ${maxConcurrency}`,
          'Calls a second': maxDeliveriesPerSecond && `At most ${maxDeliveriesPerSecond}`,
          Replicated: subscription.replicated && 'Yes',
          'Signing secret': isAdmin && webhookUrl && <SigningSecret code={code} etag={entry.etag} />,
        }}
      />
    </Card>
  );
}

function LatestDeliveries({ code }: { code: string }) {
  const query = useDeliveries({ subscriptionCode: code, limit: 10 });
  return (
    <Card title="Latest deliveries" actions={<a href={links.deliveries({ subscriptionCode: code })}>Show all</a>}>
      <Loaded query={query}>
        {({ items }) =>
          items.length === 0 ? <Empty title="No deliveries yet" /> : <DeliveryTable deliveries={items} />
        }
      </Loaded>
    </Card>
  );
}

export function SubscriptionPage({ code }: { code: string }) {
  const query = useStats(code);
  const known = lastKnown(query);
  const isPull = useEntry('subscriptions', code).data?.value.type === 'pull';
  const replays = useReplays({ subscriptionCode: code, limit: 5 }).data?.items ?? [];
  return (
    <Page
      title={code}
      parent={{ title: 'Subscriptions', href: links.subscriptions() }}
      badge={known && <Badge status={known.health} />}
      actions={
        known && (
          <ForAdmins>
            <SubscriptionActions stats={known} />
          </ForAdmins>
        )
      }
    >
      <Loaded query={query}>
        {(stats) => (
          <>
            <Totals stats={stats} subscriptionCode={code} />
            {stats.heldBackBy && <HeldBack by={stats.heldBackBy} code={code} />}
            {stats.filterFailures && <FilterFailures {...stats.filterFailures} />}
            {stats.stuckOn && <StuckOn delivery={stats.stuckOn} />}
            {!stats.stuckOn && hasJustDied(stats) && <LatestDeath stats={stats} />}
            <ReplayList title="Replays" replays={replays} />
            <div className="columns">
              <Card title="Last 24 hours">
                <HoursChart hours={stats.last24Hours} />
              </Card>
              <Settings code={code} />
            </div>
            {isPull && (
              <Card title="How to receive">
                <HowToReceive code={code} />
              </Card>
            )}
            <LatestDeliveries code={code} />
          </>
        )}
      </Loaded>
    </Page>
  );
}
