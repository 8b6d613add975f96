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
import { Card, Empty, Facts, Loaded, Page, Problem } from '../parts/page.js';
import { ReplayList } from '../replays/replay-list.js';
import { links } from '../shell/location.js';
import { counted, FORMATS, ORDERINGS, SUBSCRIPTION_TYPES, WORKFLOW_MODES } from '../text/wording.js';
import { HoursChart } from './hours-chart.js';
import { SubscriptionActions } from './subscription-actions.js';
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
  const { name, advice } = BOTTLENECK_WORDS[by];
  return (
    <Problem>
      <span>
        {name} holds this subscription back. {advice}{' '}
        <ForAdmins>
          <a href={links.entry('subscriptions', code)}>Change its workflow mode</a>
        </ForAdmins>
      </span>
    </Problem>
  );
}

function Settings({ code }: { code: string }) {
  const { isAdmin } = useScope();
  const subscription = useEntry('subscriptions', code).data;
  if (!subscription) return null;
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
          Authentication: webhookUrl && authMethod,
          Format: FORMATS[subscription.format],
          Ordering: ORDERINGS[subscription.ordering],
          Workflow: WORKFLOW_MODES[subscription.workflowMode],
          'Calls at once': maxConcurrency && `At most ${maxConcurrency}`,
          'Calls a second': maxDeliveriesPerSecond && `At most ${maxDeliveriesPerSecond}`,
          Replicated: subscription.replicated && 'Yes',
          'Signing secret': isAdmin && webhookUrl && <SigningSecret code={code} />,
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
  const replays = useReplays({ subscriptionCode: code, limit: 5 }).data?.items ?? [];
  return (
    <Page
      title={code}
      parent={{ title: 'Subscriptions', href: links.subscriptions() }}
      badge={query.data && <Badge status={query.data.health} />}
      actions={
        query.data && (
          <ForAdmins>
            <SubscriptionActions stats={query.data} />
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
            <ReplayList title="Replays" replays={replays} />
            <div className="columns">
              <Card title="Last 24 hours">
                <HoursChart hours={stats.last24Hours} />
              </Card>
              <Settings code={code} />
            </div>
            <LatestDeliveries code={code} />
          </>
        )}
      </Loaded>
    </Page>
  );
}
