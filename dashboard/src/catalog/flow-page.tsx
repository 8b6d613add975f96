import { type LucideIcon, Plus, Send, Webhook, Zap } from 'lucide-react';
import { type Catalog, useAllStats } from '../api/queries.js';
import { Badge, type Status } from '../parts/badge.js';
import { useTextMatch } from '../parts/filters.js';
import { Empty } from '../parts/page.js';
import { Paged } from '../parts/paging.js';
import { Lines } from '../parts/table.js';
import { links } from '../shell/location.js';
import { CatalogPage } from './catalog-page.js';
import type { Entry } from './kinds.js';

/** A node's height with its margins, as flow.css sets them. */
const NODE_PIXELS = 56;

interface Flow {
  readonly eventType: Entry;
  readonly publications: readonly Entry[];
  readonly subscriptions: readonly Entry[];
}

function flowsOf({ eventTypes, publications, subscriptions }: Catalog): Flow[] {
  return eventTypes.map((eventType) => ({
    eventType,
    publications: publications.filter(({ eventTypeCode }) => eventTypeCode === eventType.code),
    subscriptions: subscriptions.filter(({ eventTypeCode }) => eventTypeCode === eventType.code),
  }));
}

function Node({ entry, href, icon: Icon, status }: { entry: Entry; href: string; icon: LucideIcon; status?: Status }) {
  const { code, name, channel, active } = entry;
  const shownStatus = status ?? (active ? undefined : 'inactive');
  return (
    <a className="node" href={href}>
      <Icon />
      <Lines detail={[name !== code && name, channel && `channel ${channel}`].filter(Boolean).join(' · ')}>
        {code}
      </Lines>
      {shownStatus && <Badge status={shownStatus} />}
    </a>
  );
}

function Gap({ href, label }: { href: string; label: string }) {
  return (
    <a className="node gap" href={href}>
      <Plus />
      {label}
    </a>
  );
}

/** Curves between the middles of two centred columns. One unit is one node, and all nodes are equally high. */
function Wires({ from, to }: { from: number; to: number }) {
  const middles = (count: number): number[] => Array.from({ length: count }, (_, index) => index + 0.5 - count / 2);
  const curves = middles(from || 1).flatMap((start) =>
    middles(to || 1).map((end) => `M0 ${start}C.5 ${start} .5 ${end} 1 ${end}`),
  );
  const height = Math.max(from, to, 1);
  return (
    <div className="wires" data-unused={from === 0 || to === 0 || undefined}>
      <svg
        height={height * NODE_PIXELS}
        viewBox={`0 ${-height / 2} 1 ${height}`}
        preserveAspectRatio="none"
        aria-hidden="true"
      >
        <path d={curves.join('')} />
      </svg>
    </div>
  );
}

function FlowRow({ flow, healths }: { flow: Flow; healths: ReadonlyMap<string, Status> }) {
  const { eventType, publications, subscriptions } = flow;
  const preset = { eventTypeCode: eventType.code };
  return (
    <section className="flow" aria-label={`Flow of ${eventType.code}`}>
      <div>
        {publications.map((each) => (
          <Node key={each.code} entry={each} icon={Send} href={links.entry('publications', each.code)} />
        ))}
        {publications.length === 0 && <Gap href={links.newEntry('publications', preset)} label="Add a publication" />}
      </div>
      <Wires from={publications.length} to={1} />
      <div className="hub">
        <Node entry={eventType} icon={Zap} href={links.entry('event-types', eventType.code)} />
      </div>
      <Wires from={1} to={subscriptions.length} />
      <div>
        {subscriptions.map((each) => (
          <Node
            key={each.code}
            entry={each}
            icon={Webhook}
            href={links.subscription(each.code)}
            status={healths.get(each.code)}
          />
        ))}
        {subscriptions.length === 0 && (
          <Gap href={links.newEntry('subscriptions', preset)} label="Add a subscription" />
        )}
      </div>
    </section>
  );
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
        <a href={links.newEntry('event-types')}>Begin with an event type</a>.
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
        {(rows) => rows.map((flow) => <FlowRow key={flow.eventType.code} flow={flow} healths={healths} />)}
      </Paged>
    </>
  );
}

export function FlowPage() {
  return <CatalogPage>{(catalog) => <Flows catalog={catalog} />}</CatalogPage>;
}
