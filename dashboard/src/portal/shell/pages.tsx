import { Route, Router, Switch } from 'wouter';
import { usePath, useRouterLocation } from '../../shell/location.js';
import { DeliveriesPage } from '../deliveries/deliveries-page.js';
import { DeliveryPage } from '../deliveries/delivery-page.js';
import { EndpointPage } from '../endpoints/endpoint-page.js';
import { EndpointsPage } from '../endpoints/endpoints-page.js';
import { EditEndpointPage, NewEndpointPage } from '../endpoints/form-pages.js';
import { CatalogPage } from '../event-types/catalog-page.js';
import { useAccount } from './account.js';
import { NotFound } from './not-found.js';

export function Pages() {
  const { canChange } = useAccount();
  // The key keeps one page's half-filled form from showing on the next.
  return (
    <Router hook={useRouterLocation} key={usePath()}>
      <Switch>
        <Route path="/" component={EndpointsPage} />
        <Route path="/endpoints/new" component={canChange ? NewEndpointPage : EndpointsPage} />
        <Route path="/endpoints/:code">{(params) => <EndpointPage {...params} />}</Route>
        <Route path="/endpoints/:code/edit">
          {(params) => (canChange ? <EditEndpointPage {...params} /> : <EndpointPage {...params} />)}
        </Route>
        <Route path="/deliveries" component={DeliveriesPage} />
        <Route path="/deliveries/:code/:eventId">{(params) => <DeliveryPage {...params} />}</Route>
        <Route path="/event-types" component={CatalogPage} />
        <Route>
          <NotFound what="page" />
        </Route>
      </Switch>
    </Router>
  );
}
