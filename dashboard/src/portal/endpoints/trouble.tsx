import { Ban, CircleAlert, CirclePause, type LucideIcon, TriangleAlert } from 'lucide-react';
import type { ReactNode } from 'react';
import type { LastFailure, Subscription, SubscriptionStats } from '../../../../src/client/index.js';
import { Time } from '../../parts/time.js';
import { counted } from '../../text/wording.js';
import { describeFailure } from '../api/errors.js';
import { links } from '../shell/links.js';
import { CAUSES } from '../words.js';

interface BannerProps {
  readonly tone: 'bad' | 'warning' | 'busy';
  readonly icon: LucideIcon;
  readonly title: ReactNode;
  readonly children: ReactNode;
}

function Banner({ tone, icon: Icon, title, children }: BannerProps) {
  return (
    <div className="note banner" data-tone={tone} role="note">
      <Icon />
      <div>
        <strong>{title}</strong>
        <p>{children}</p>
      </div>
    </div>
  );
}

/** The API's sentence may hold a time, which it writes in UTC. */
function withLocalTime(sentence: string): ReactNode {
  const [before, date, after] = sentence.split(/(\d{4}-[\d-]+T[\d:.]+Z)/);
  return (
    <>
      {before}
      {date && <Time date={date} />}
      {after}
    </>
  );
}

function Paused({ endpoint: { pausedReason, pausedDate }, waiting }: { endpoint: Subscription; waiting: number }) {
  const events = waiting > 0 ? counted(waiting, 'event waits', 'events wait') : 'New events wait';
  if (!pausedReason) {
    return (
      <Banner tone="busy" icon={CirclePause} title="This endpoint is paused">
        {events} until it is resumed.
      </Banner>
    );
  }
  const title = (
    <>
      This endpoint was paused automatically{' '}
      {pausedDate && (
        <>
          on <Time date={pausedDate} />
        </>
      )}
    </>
  );
  return (
    <Banner tone="warning" icon={CirclePause} title={title}>
      {withLocalTime(pausedReason)} {events}. Fix the endpoint, and then resume it.
    </Banner>
  );
}

function Failing({ stats, failure }: { stats: SubscriptionStats; failure: LastFailure }) {
  const { failingSinceDate: since, subscriptionCode } = stats;
  const { error, reason, eventId } = failure;
  const title = since ? (
    <>
      Deliveries have been failing since <Time date={since} />
    </>
  ) : (
    'The latest delivery has failed'
  );
  return (
    <Banner tone="bad" icon={CircleAlert} title={title}>
      Last error: {(error ? describeFailure(error) : CAUSES[reason ?? 'other']).replace(/\.$/, '')}.{' '}
      {reason ? 'Once the endpoint works, replay what has failed.' : 'The delivery is tried again automatically.'}{' '}
      <a href={links.delivery({ subscriptionCode, eventId })}>See the attempts</a>
    </Banner>
  );
}

/** What keeps the endpoint from getting its events, and what to do about it. */
export function Trouble({ endpoint, stats }: { endpoint: Subscription; stats: SubscriptionStats | undefined }) {
  const filterFailures = stats?.filterFailures;
  return (
    <>
      {!endpoint.active && (
        <Banner tone="warning" icon={Ban} title="This endpoint is turned off">
          It receives no events. Contact support to have it turned on again.
        </Banner>
      )}
      {endpoint.paused && <Paused endpoint={endpoint} waiting={stats?.backlog ?? 0} />}
      {stats?.health === 'failing' && stats.lastFailure && <Failing stats={stats} failure={stats.lastFailure} />}
      {filterFailures && (
        <Banner
          tone="warning"
          icon={TriangleAlert}
          title={`The filter has failed on ${counted(filterFailures.count, 'event')}`}
        >
          Such events are skipped. Last error: {filterFailures.lastError}
        </Banner>
      )}
    </>
  );
}
