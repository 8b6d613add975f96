import type { Delivery } from '../../../src/client/index.js';
import { cancellerOf } from '../../../src/domain/delivery-words.js';
import { eventName } from '../events/event-table.js';
import { Badge } from '../parts/badge.js';
import type { RowNames, Selection } from '../parts/selection.js';
import { type Column, Lines, Table } from '../parts/table.js';
import { RelativeTime, Time } from '../parts/time.js';
import { links } from '../shell/location.js';
import { formatCount, REASONS } from '../text/wording.js';

export const DELIVERY_NAMES: RowNames<Delivery> = {
  keyOf: ({ subscriptionCode, eventId }) => `${subscriptionCode}/${eventId}`,
  nameOf: ({ businessId, eventId, subscriptionCode }) => `${eventName(businessId, eventId)} to ${subscriptionCode}`,
};

function detailOf({ state, reason, cancelledBy, nextAttemptDate, deadlineDate, endDate }: Delivery) {
  if (state === 'retrying') {
    return (
      <Lines>
        {nextAttemptDate ? 'Attempt due' : 'Deadline'} <RelativeTime date={nextAttemptDate ?? deadlineDate} />
      </Lines>
    );
  }
  const cause = cancelledBy ? `By ${cancellerOf(cancelledBy)}` : reason && REASONS[reason];
  return cause && <Lines detail={endDate && <Time date={endDate} />}>{cause}</Lines>;
}

const COLUMNS: Column<Delivery>[] = [
  {
    title: 'Event',
    look: 'lead',
    cell: (delivery) => (
      <Lines>
        <a href={links.delivery(delivery)} aria-label={DELIVERY_NAMES.nameOf(delivery)}>
          {eventName(delivery.businessId, delivery.eventId)}
        </a>
      </Lines>
    ),
  },
  {
    title: 'Subscription',
    cell: ({ subscriptionCode, customerCode }) => (
      <Lines detail={customerCode && `Customer ${customerCode}`}>{subscriptionCode}</Lines>
    ),
  },
  { title: 'State', cell: ({ state }) => <Badge status={state} /> },
  { title: 'Detail', look: 'wide', cell: detailOf },
  { title: 'Attempts', look: 'number', cell: ({ attemptCount }) => formatCount(attemptCount) },
  { title: 'Event type', look: 'minor', cell: ({ eventTypeCode }) => <Lines>{eventTypeCode}</Lines> },
  { title: 'Published', cell: ({ creationDate }) => <Time date={creationDate} /> },
];

export function DeliveryTable({
  deliveries,
  selection,
}: {
  deliveries: readonly Delivery[];
  selection?: Selection<Delivery>;
}) {
  return (
    <Table label="Deliveries" columns={COLUMNS} rows={deliveries} keyOf={DELIVERY_NAMES.keyOf} selection={selection} />
  );
}
