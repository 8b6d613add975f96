import type { ReactNode } from 'react';
import { may, type Scope, scopeName, scopePath } from '../../../src/domain/access.js';
import { useScope } from '../api/scope.js';
import { InlineChoice } from '../parts/inline-choice.js';
import { Empty, Page } from '../parts/page.js';
import { changeFilters, links, useFilters } from '../shell/location.js';
import { capitalized } from '../text/wording.js';
import { levelKey, levelLabel, useLevel, useLevels } from './levels.js';

interface Props {
  readonly title: 'Access' | 'Audit' | 'Tenants';
  readonly summary: string;
}

/** What the tabs of the admin section share. */
export function AdminPage({
  actions,
  tool,
  children,
  ...page
}: Props & { actions?: ReactNode; tool: ReactNode; children: ReactNode }) {
  const { level } = useFilters();
  const tabs = { Access: links.access({ level }), Audit: links.audit({ level }), Tenants: links.tenants() };
  return (
    <Page {...page} actions={actions}>
      <div className="card admin-tabs">
        <div className="list-bar">
          <nav className="chips" aria-label="Admin">
            {Object.entries(tabs).map(([title, href]) => (
              <a key={title} href={href} aria-current={title === page.title ? 'page' : undefined}>
                {title}
              </a>
            ))}
          </nav>
          {tool}
        </div>
      </div>
      {children}
    </Page>
  );
}

/** A tab that is about one level. Audit opens on the widest, since it shows those beneath too, and also deleted ones. */
export function LevelPage({ children, ...page }: Props & { children: (level: Scope) => ReactNode }) {
  const { caller, readable } = useScope();
  const level = useLevel(page.title === 'Audit');
  const choices = new Map([...useLevels(), level].map((each) => [levelKey(each), levelLabel(each)]));
  const choice = (
    <InlineChoice
      label="Level"
      choices={Object.fromEntries(choices)}
      value={levelKey(level)}
      onChange={(next) => changeFilters({ level: next })}
    />
  );
  function content(): ReactNode {
    if (!may(caller, 'admin', level)) return <Empty title={`You do not administer ${scopeName(level)}`} />;
    if (level.namespace === '' || readable.includes(scopePath(level))) return children(level);
    return <Empty title={`${capitalized(scopeName(level))} does not exist`}>Choose another level above.</Empty>;
  }
  return (
    <AdminPage {...page} tool={choice}>
      {content()}
    </AdminPage>
  );
}
