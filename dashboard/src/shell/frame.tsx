import { BookOpen, ListChecks, LogOut, Network, ShieldCheck, Users, Webhook, Zap } from 'lucide-react';
import { type ReactNode, useEffect, useRef } from 'react';
import { API_URL } from '../api/connection.js';
import { useScope } from '../api/scope.js';
import { IconButton } from '../parts/button.js';
import { SearchBox } from '../search/search-box.js';
import { links, usePath } from './location.js';
import logo from './logo.svg';
import { Outages } from './outages.js';
import { ScopeBar } from './scope-bar.js';
import { ThemeButton } from './theme.js';

const SECTIONS = [
  { title: 'Subscriptions', to: links.subscriptions, icon: Webhook, paths: /^\/($|subscriptions)/ },
  { title: 'Deliveries', to: links.deliveries, icon: ListChecks, paths: /^\/deliveries/ },
  { title: 'Events', to: links.events, icon: Zap, paths: /^\/events/ },
  { title: 'Customers', to: links.customers, icon: Users, paths: /^(\/catalog(\/new)?)?\/customers/ },
  { title: 'Catalog', to: links.flow, icon: Network, paths: /^\/catalog(?!(\/new)?\/customers)/ },
];
const ADMIN = { title: 'Admin', to: links.access, icon: ShieldCheck, paths: /^\/admin/ };

/** What surrounds every page. */
export function Frame({ onSignOut, children }: { onSignOut: (() => void) | undefined; children: ReactNode }) {
  const path = usePath();
  const { canRead, administers } = useScope();
  const sections = [...(canRead ? SECTIONS : []), ...(administers ? [ADMIN] : [])];
  const main = useRef<HTMLElement>(null);
  const shownPath = useRef(path);

  // As after loading a page: the keyboard and a screen reader go on from its top.
  useEffect(() => {
    if (shownPath.current === path) return;
    shownPath.current = path;
    main.current?.focus({ preventScroll: true });
    scrollTo(0, 0);
  }, [path]);

  return (
    <>
      <header className="masthead">
        <button type="button" className="button skip" onClick={() => main.current?.focus()}>
          Skip to the content
        </button>
        <a className="brand" href={links.subscriptions()}>
          <img src={logo} alt="" />
          Postrider
        </a>
        <nav aria-label="Sections">
          {sections.map(({ title, to, icon: Icon, paths }) => (
            <a key={title} href={to()} aria-current={paths.test(path) ? 'page' : undefined}>
              <Icon />
              {title}
            </a>
          ))}
        </nav>
        {canRead && <SearchBox />}
        <div className="masthead-tools">
          <a className="icon-button" href={`${API_URL}/docs`} aria-label="API reference" title="API reference">
            <BookOpen />
          </a>
          <ThemeButton />
          {onSignOut && <IconButton icon={LogOut} label="Sign out" onClick={onSignOut} />}
        </div>
        <ScopeBar landing={sections.find(({ paths }) => paths.test(path))?.to ?? links.subscriptions} />
      </header>
      <main ref={main} tabIndex={-1}>
        <Outages />
        {children}
      </main>
    </>
  );
}
