import { type Catalog, useAllStats } from '../api/queries.js';
import { ForAdmins } from '../api/scope.js';
import { useTextMatch } from '../parts/filters.js';
import { Empty } from '../parts/page.js';
import { Paged } from '../parts/paging.js';
import { links } from '../shell/location.js';
import { CatalogPage } from './catalog-page.js';
import { type Flow, FlowPicture } from './flow-picture.js';

function flowsOf({ eventTypes, publications, subscriptions }: Catalog): Flow[] {
  return eventTypes.map((eventType) => ({
    eventType,
    publications: publications.filter(({ eventTypeCode }) => eventTypeCode === eventType.code),
    subscriptions: subscriptions.filter(({ eventTypeCode }) => eventTypeCode === eventType.code),
  }));
}

function Flows({ catalog }: { catalog: Catalog }) {
  const matches = useTextMatch();
  const healths = new Map(useAllStats().data?.map(({ subscriptionCode, health }) => [subscriptionCode, health]));
  const flows = flowsOf(catalog).filter(({ eventType, publications, subscriptions }) =>
    [eventType, ...publications, ...subscriptions].some(({ code, name }) => matches(code, name)),
  );
  if (catalog.eventTypes.length === 0) {
    return (
      <Empty title="The catalog is empty">
        Events flow from a publication, through an event type, to its subscriptions.{' '}
        <ForAdmins>
          <a href={links.newEntry('event-types')}>Begin with an event type</a>
        </ForAdmins>
      </Empty>
    );
  }
  if (flows.length === 0) return <Empty title="Nothing matches" />;
  return (
    <>
      <div className="flow flow-titles" aria-hidden="true">
        <span>Publications</span>
        <span>Event types</span>
        <span>Subscriptions</span>
      </div>
      <Paged rows={flows}>
        {(rows) => rows.map((flow) => <FlowPicture key={flow.eventType.code} flow={flow} healths={healths} />)}
      </Paged>
    </>
  );
}

export function FlowPage() {
  return <CatalogPage>{(catalog) => <Flows catalog={catalog} />}</CatalogPage>;
}
