import { Route, Router, Switch } from 'wouter';
import { AccessPage } from '../admin/access-page.js';
import { AuditPage } from '../admin/audit-page.js';
import { TenantsPage } from '../admin/tenants-page.js';
import { useScope } from '../api/scope.js';
import { EntriesPage } from '../catalog/entries-page.js';
import { EditEntryPage, NewEntryPage } from '../catalog/entry-page.js';
import { FlowPage } from '../catalog/flow-page.js';
import { ALL_KINDS, KINDS } from '../catalog/kinds.js';
import { CustomerPage } from '../customers/customer-page.js';
import { CustomersPage } from '../customers/customers-page.js';
import { DeliveriesPage } from '../deliveries/deliveries-page.js';
import { DeliveryPage } from '../deliveries/delivery-page.js';
import { EventPage } from '../events/event-page.js';
import { EventsPage } from '../events/events-page.js';
import { Empty, Page } from '../parts/page.js';
import { SearchPage } from '../search/search-page.js';
import { SubscriptionPage } from '../subscriptions/subscription-page.js';
import { SubscriptionsPage } from '../subscriptions/subscriptions-page.js';
import { links, usePath, useRouterLocation } from './location.js';
import { AdminsOnly, NothingToRead } from './no-access.js';

export function Pages() {
  const { canRead, isAdmin, administers } = useScope();
  // The key keeps one page's selection or half-filled form from showing on the next.
  return (
    <Router hook={useRouterLocation} key={usePath()}>
      <Switch>
        <Route path="/admin/access" component={administers ? AccessPage : AdminsOnly} />
        <Route path="/admin/audit" component={administers ? AuditPage : AdminsOnly} />
        <Route path="/admin/tenants" component={administers ? TenantsPage : AdminsOnly} />
        {!canRead && <Route component={NothingToRead} />}
        <Route path="/" component={SubscriptionsPage} />
        <Route path="/subscriptions/:code">{(params) => <SubscriptionPage {...params} />}</Route>
        <Route path="/deliveries" component={DeliveriesPage} />
        <Route path="/deliveries/:subscriptionCode/:eventId">{(params) => <DeliveryPage {...params} />}</Route>
        <Route path="/events" component={EventsPage} />
        <Route path="/events/:id">{(params) => <EventPage {...params} />}</Route>
        <Route path="/customers" component={CustomersPage} />
        <Route path="/customers/:code">{(params) => <CustomerPage {...params} />}</Route>
        <Route path="/search" component={SearchPage} />
        <Route path="/catalog" component={FlowPage} />
        {KINDS.map((kind) => (
          <Route key={`${kind.path} list`} path={`/catalog/${kind.path}`}>
            <EntriesPage kind={kind} />
          </Route>
        ))}
        {ALL_KINDS.flatMap((kind) => [
          <Route key={`${kind.path} new`} path={`/catalog/new/${kind.path}`}>
            {isAdmin ? <NewEntryPage kind={kind} /> : <AdminsOnly />}
          </Route>,
          <Route<{ code: string }> key={`${kind.path} edit`} path={`/catalog/${kind.path}/:code`}>
            {({ code }) => <EditEntryPage kind={kind} code={code} />}
          </Route>,
        ])}
        <Route>
          <Page title="Not found">
            <Empty title="There is no such page">
              <a href={links.subscriptions()}>Go to the subscriptions</a>
            </Empty>
          </Page>
        </Route>
      </Switch>
    </Router>
  );
}
