import { useEntryPage } from '../api/queries.js';
import { useScope } from '../api/scope.js';
import { CUSTOMERS } from '../catalog/kinds.js';
import { Curl } from '../parts/command.js';
import { Card, Empty } from '../parts/page.js';
import { links } from '../shell/location.js';
import { Step } from '../subscriptions/step.js';

function Steps() {
  const [offered] = useEntryPage('eventTypes', { forCustomers: true, limit: 1 }).data?.items ?? [];
  const [publication] = useEntryPage('publications', { eventTypeCode: offered?.code, limit: 1 }).data?.items ?? [];
  return (
    <Card title="Send webhooks to your customers">
      <ol className="steps">
        <Step
          title="Offer an event type"
          purpose="Tick “For customers” in its form, and give it a description and an example. Customers see no other type."
          isDone={offered !== undefined}
          action={
            <a className="button" href={links.entries('event-types')}>
              Show the event types
            </a>
          }
        />
        <Step
          title="Create a customer"
          purpose={CUSTOMERS.about}
          action={
            <a className="button" data-look="primary" href={links.newEntry('customers')}>
              New customer
            </a>
          }
        >
          <Curl route="/catalog/customers" body={{ code: 'acme', name: 'Acme' }} />
        </Step>
        <Step
          title="Give it a link to its portal"
          purpose="There it adds its endpoints, reads its deliveries and retries them, without asking you."
        >
          <Curl route="/catalog/customers/acme/portal-link" body={{}} />
        </Step>
        <Step
          title="Publish its events"
          purpose="The customer’s code says whose event it is. No other customer gets it."
        >
          <Curl
            route="/events"
            body={{ publicationCode: publication?.code ?? 'shop', customerCode: 'acme', payload: { total: 42 } }}
          />
        </Step>
      </ol>
    </Card>
  );
}

export function NoCustomers() {
  if (useScope().isAdmin) return <Steps />;
  return (
    <div className="card">
      <Empty title="No customers yet">{CUSTOMERS.about}</Empty>
    </div>
  );
}
