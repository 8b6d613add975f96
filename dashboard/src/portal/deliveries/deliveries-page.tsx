import type { DeliveryFilter } from '../../../../src/client/index.js';
import { ChoiceFilter, ExactFilter, FilterBar, TimeFilter, useLogFilter } from '../../parts/filters.js';
import { Page } from '../../parts/page.js';
import { PAGE_SIZE } from '../../parts/paging.js';
import { useEndpoints, useEventTypes } from '../api/queries.js';
import { nameOf, STATES } from '../words.js';
import { DeliveryList } from './delivery-list.js';

const FILTERS = ['subscriptionCode', 'state', 'eventTypeCode', 'search', 'since'] as const;
const UUID = /^[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}$/i;

export function DeliveriesPage() {
  const { search, ...filter } = useLogFilter<DeliveryFilter & { search?: string }>(FILTERS);
  const names = Object.fromEntries(useEndpoints().data?.map((each) => [each.code, nameOf(each)]) ?? []);
  const types = useEventTypes().data?.map(({ code }) => code) ?? [];
  const searched = UUID.test(search ?? '') ? { eventId: search } : { businessId: search };
  return (
    <Page title="Deliveries" summary="Each event that was sent to one of your endpoints, newest first.">
      <FilterBar names={FILTERS}>
        <ChoiceFilter name="subscriptionCode" label="Endpoint" choices={names} />
        <ChoiceFilter name="state" label="Status" choices={STATES} />
        <ChoiceFilter name="eventTypeCode" label="Event type" choices={types} />
        <ExactFilter name="search" label="Event ID or reference" />
        <TimeFilter name="since" label="Since" />
      </FilterBar>
      <div className="card">
        <DeliveryList
          filter={{ ...filter, ...searched, limit: PAGE_SIZE }}
          isNarrowed={search !== undefined || Object.keys(filter).length > 0}
          endpointNames={names}
        />
      </div>
    </Page>
  );
}
