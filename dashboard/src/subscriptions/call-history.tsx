import type { ReactNode } from 'react';
import type { SubscriptionStats } from '../../../src/client/index.js';
import { Badge } from '../parts/badge.js';
import { Lines } from '../parts/table.js';
import { RelativeTime, Time } from '../parts/time.js';

/** Of a subscription, or of all of a customer's. */
type CallHistory = Pick<SubscriptionStats, 'health' | 'failingSinceDate' | 'lastSuccessDate'>;

/** For the head of a page. There is nothing to say before the first call. */
export function callHistoryOf(
  { failingSinceDate, lastSuccessDate }: CallHistory,
  failingSince = 'Failing since',
): ReactNode {
  if (!failingSinceDate && !lastSuccessDate) return null;
  return (
    <>
      {failingSinceDate && (
        <>
          {failingSince} <Time date={failingSinceDate} />
          {' · '}
        </>
      )}
      {lastSuccessDate ? (
        <>
          Last success <RelativeTime date={lastSuccessDate} />
        </>
      ) : (
        'No success yet'
      )}
    </>
  );
}

/** For a row of a table. */
export function HealthSince({ stats: { health, failingSinceDate } }: { stats: CallHistory }) {
  const since = health === 'failing' && failingSinceDate && (
    <>
      since <Time date={failingSinceDate} />
    </>
  );
  return (
    <Lines detail={since}>
      <Badge status={health} />
    </Lines>
  );
}
