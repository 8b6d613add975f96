import type { EventHeader } from '../../../src/client/index.js';
import { useDeliveries, useEvent } from '../api/queries.js';
import { ForAdmins } from '../api/scope.js';
import { CancelButton, RetryButton } from '../deliveries/delivery-actions.js';
import { DeliveryTable } from '../deliveries/delivery-table.js';
import { CopyButton } from '../parts/button.js';
import { Card, Empty, Facts, Loaded, Page } from '../parts/page.js';
import { FullTime } from '../parts/time.js';
import { links } from '../shell/location.js';
import { ALL_DELIVERIES, hasFailed } from './event-actions.js';
import { EVENT_NAMES } from './event-table.js';
import { Payload } from './payload.js';

function Deliveries({ eventId }: { eventId: string }) {
  const query = useDeliveries({ eventId, limit: ALL_DELIVERIES });
  const deliveries = query.data?.items ?? [];
  const actions = (
    <ForAdmins>
      <RetryButton label="Retry the failed" deliveries={deliveries.filter(hasFailed)} />
      <CancelButton deliveries={deliveries} />
    </ForAdmins>
  );
  return (
    <Card title="Deliveries" actions={actions}>
      <Loaded query={query}>
        {({ items }) =>
          items.length === 0 ? (
            <Empty title="No deliveries">
              No subscription matched this event. A replay of missed events can still send it.
            </Empty>
          ) : (
            <DeliveryTable deliveries={items} />
          )
        }
      </Loaded>
    </Card>
  );
}

function Details({ event }: { event: EventHeader }) {
  const { id, businessId, eventTypeCode, publicationCode } = event;
  return (
    <Card title="Details">
      <Facts
        facts={{
          Id: (
            <span className="copyable">
              <code>{id}</code>
              <CopyButton text={id} what="the event id" />
            </span>
          ),
          'Business id': businessId && <a href={links.events({ businessId })}>{businessId}</a>,
          'Event type': <a href={links.events({ eventTypeCode })}>{eventTypeCode}</a>,
          Publication: <a href={links.events({ publicationCode })}>{publicationCode}</a>,
          Channel: event.channel,
          'Ordering key': event.orderingKey,
          Published: <FullTime date={event.creationDate} />,
          Expires: <FullTime date={event.expirationDate} />,
        }}
      />
    </Card>
  );
}

export function EventPage({ id }: { id: string }) {
  const query = useEvent(id);
  return (
    <Page
      title={query.data ? `Event ${EVENT_NAMES.nameOf(query.data)}` : 'Event'}
      parent={{ title: 'Events', href: links.events() }}
    >
      <Loaded query={query}>
        {(event) => (
          <>
            <Deliveries eventId={event.id} />
            <div className="columns">
              <Payload text={event.payloadText} />
              <Details event={event} />
            </div>
          </>
        )}
      </Loaded>
    </Page>
  );
}
