import { type LucideIcon, Plus, Send, Webhook, Zap } from 'lucide-react';
import type { ReactNode } from 'react';
import { CATALOG_MILLIS, useEntryPage, useStatsPage } from '../api/queries.js';
import { useScope } from '../api/scope.js';
import { Badge, type Status } from '../parts/badge.js';
import { Lines } from '../parts/table.js';
import { links } from '../shell/location.js';
import { counted, typesInBrief } from '../text/wording.js';
import type { Entry } from './form-field.js';

/** Of one event type's publications or subscriptions. A link leads to the rest. */
const MOST_NODES = 8;

function Node({ entry, href, icon: Icon, status }: { entry: Entry; href: string; icon: LucideIcon; status?: Status }) {
  const { code, name, channel, active, eventTypeCodes, customerCode, forCustomers } = entry;
  const details = [
    name !== code && name,
    eventTypeCodes && `takes ${typesInBrief(entry)}`,
    channel && `channel ${channel}`,
    customerCode && `customer ${customerCode}`,
    forCustomers && 'for customers',
  ];
  const shownStatus = status ?? (active ? undefined : 'inactive');
  return (
    <a className="node" href={href}>
      <Icon />
      <Lines detail={details.filter(Boolean).join(' · ')}>{code}</Lines>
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

/** Curves between the middles of the nodes of two columns, each of which shares the whole height out equally. */
function Wires({ from, to }: { from: number; to: number }) {
  const middles = (count: number): number[] => Array.from({ length: count }, (_, index) => (index + 0.5) / count);
  const curves = middles(from || 1).flatMap((start) =>
    middles(to || 1).map((end) => `M0 ${start}C.5 ${start} .5 ${end} 1 ${end}`),
  );
  return (
    <div className="wires" data-unused={from === 0 || to === 0 || undefined}>
      <svg viewBox="0 0 1 1" preserveAspectRatio="none" aria-hidden="true">
        <path d={curves.join('')} />
      </svg>
    </div>
  );
}

/** Counts the link that stands for the rest. */
const nodesFor = (total: number): number => Math.min(total, MOST_NODES + 1);

interface SideProps {
  readonly noun: 'publication' | 'subscription';
  readonly eventTypeCode: string;
  /** The first of them, and how many there are. The total is missing while they load. */
  readonly entries: readonly Entry[];
  readonly total: number | undefined;
  readonly children: (entry: Entry) => ReactNode;
}

function Side({ noun, eventTypeCode, entries, total, children }: SideProps) {
  const { isAdmin } = useScope();
  const rest = (total ?? 0) - MOST_NODES;
  return (
    <div>
      {entries.slice(0, MOST_NODES).map(children)}
      {rest > 0 && <Gap href={links.entries(`${noun}s`, { eventTypeCode })} label={counted(rest, `more ${noun}`)} />}
      {total === 0 && !isAdmin && <span className="node gap">No {noun}</span>}
      {total === 0 && isAdmin && <Gap href={links.newEntry(`${noun}s`, { eventTypeCode })} label={`Add a ${noun}`} />}
    </div>
  );
}

export function FlowPicture({ eventType, publications }: { eventType: Entry; publications: readonly Entry[] }) {
  const first = { eventTypeCode: eventType.code, limit: MOST_NODES };
  const subscriptions = useEntryPage('subscriptions', first).data;
  const stats = useStatsPage(first, { refetchInterval: CATALOG_MILLIS, enabled: Boolean(subscriptions?.total) }).data;
  const healths = new Map(stats?.items.map(({ subscriptionCode, health }) => [subscriptionCode, health]));
  return (
    <section className="flow" aria-label={`Flow of ${eventType.code}`}>
      <Side noun="publication" eventTypeCode={eventType.code} entries={publications} total={publications.length}>
        {(each) => <Node key={each.code} entry={each} icon={Send} href={links.entry('publications', each.code)} />}
      </Side>
      <Wires from={nodesFor(publications.length)} to={1} />
      <div className="hub">
        <Node entry={eventType} icon={Zap} href={links.entry('event-types', eventType.code)} />
      </div>
      <Wires from={1} to={nodesFor(subscriptions?.total ?? 0)} />
      <Side
        noun="subscription"
        eventTypeCode={eventType.code}
        entries={subscriptions?.items ?? []}
        total={subscriptions?.total}
      >
        {(each) => (
          <Node
            key={each.code}
            entry={each}
            icon={Webhook}
            href={links.subscription(each.code)}
            status={healths.get(each.code)}
          />
        )}
      </Side>
    </section>
  );
}
