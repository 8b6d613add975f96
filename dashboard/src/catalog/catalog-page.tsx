import { Plus, X } from 'lucide-react';
import type { ReactNode } from 'react';
import { useEntryPage } from '../api/queries.js';
import { ForAdmins } from '../api/scope.js';
import { CustomerFilters, ForCustomersFilter } from '../customers/customer-filters.js';
import { Button } from '../parts/button.js';
import { TextFilter } from '../parts/filters.js';
import { Page } from '../parts/page.js';
import { changeFilters, links, useFilters } from '../shell/location.js';
import { formatCount } from '../text/wording.js';
import { EventTypeFilter } from './code-picker.js';
import { KINDS, type Kind } from './kinds.js';

function Count({ kind }: { kind: Kind }) {
  const first = useEntryPage(kind.key, { limit: 1 }).data;
  return first && <b>{formatCount(first.total)}</b>;
}

/** A link from a stream sets the filter, and this shows and clears it. */
function StreamFilter() {
  const { stream } = useFilters();
  if (!stream) return null;
  return (
    <Button icon={X} title="Show every stream" onClick={() => changeFilters({ stream: undefined })}>
      Stream {stream}
    </Button>
  );
}

/** What the catalog's tabs share. Without a kind, the tab is the flow. */
export function CatalogPage({ kind, children }: { kind?: Kind; children: ReactNode }) {
  const actions = KINDS.map(({ path, noun }) => (
    <a key={path} className="button" href={links.newEntry(path)}>
      <Plus />
      New {noun}
    </a>
  ));
  return (
    <Page title="Catalog" actions={<ForAdmins>{actions}</ForAdmins>}>
      <div className="card">
        <div className="list-bar">
          <nav className="chips" aria-label="Catalog">
            <a href={links.flow()} aria-current={kind ? undefined : 'page'}>
              Flow
            </a>
            {KINDS.map((each) => (
              <a key={each.path} href={links.entries(each.path)} aria-current={each === kind ? 'page' : undefined}>
                {each.title} <Count kind={each} />
              </a>
            ))}
          </nav>
          <div className="list-filters">
            {kind && (kind.key === 'eventTypes' ? <StreamFilter /> : <EventTypeFilter />)}
            {kind?.key === 'eventTypes' && <ForCustomersFilter />}
            {kind?.key === 'subscriptions' && <CustomerFilters />}
            <TextFilter label="Filter by code or name" />
          </div>
        </div>
        {children}
      </div>
    </Page>
  );
}
