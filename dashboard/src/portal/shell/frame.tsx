import { BookOpen, ListChecks, Webhook } from 'lucide-react';
import { type ReactNode, useEffect, useRef, useState } from 'react';
import { Badge } from '../../parts/badge.js';
import { Note } from '../../parts/page.js';
import { Time } from '../../parts/time.js';
import { usePath } from '../../shell/location.js';
import { useAccount } from './account.js';
import { Brand } from './brand.js';
import { links } from './links.js';

const SECTIONS = [
  { title: 'Endpoints', href: links.endpoints, icon: Webhook, paths: /^\/($|endpoints)/ },
  { title: 'Deliveries', href: links.deliveries, icon: ListChecks, paths: /^\/deliveries/ },
  { title: 'Event catalog', href: links.catalog, icon: BookOpen, paths: /^\/event-types/ },
];

const WARNING_MILLIS = 120_000;
const CHECK_MILLIS = 10_000;

/** Gives the customer the time to save a form. */
function ExpiryWarning({ date }: { date: string }) {
  const [now, setNow] = useState(Date.now);
  useEffect(() => {
    const timer = setInterval(() => setNow(Date.now()), CHECK_MILLIS);
    return () => clearInterval(timer);
  }, []);
  const left = Date.parse(date) - now;
  if (left > WARNING_MILLIS || left < 0) return null;
  return (
    <Note>
      This link expires soon, at <Time date={date} />. Save your changes before then.
    </Note>
  );
}

export function Frame({ children }: { children: ReactNode }) {
  const { name, canChange, expirationDate } = useAccount();
  const path = usePath();
  const main = useRef<HTMLElement>(null);
  const [firstPath] = useState(path);
  const hasMoved = useRef(false);

  // The first page leaves the focus where it is, which may be in the page around the frame.
  useEffect(() => {
    hasMoved.current ||= path !== firstPath;
    if (!hasMoved.current) return;
    scrollTo(0, 0);
    main.current?.focus({ preventScroll: true });
  }, [path, firstPath]);

  return (
    <>
      <header className="masthead">
        <Brand />
        <nav aria-label="Sections">
          {SECTIONS.map(({ icon: Icon, ...section }) => (
            <a key={section.href} href={section.href} aria-current={section.paths.test(path) ? 'page' : undefined}>
              <Icon />
              {section.title}
            </a>
          ))}
        </nav>
        <div className="account">
          {!canChange && <Badge status="inactive" label="Read-only" />}
          <span title={name}>{name}</span>
        </div>
      </header>
      <main ref={main} tabIndex={-1}>
        {canChange && expirationDate && <ExpiryWarning date={expirationDate} />}
        {children}
      </main>
    </>
  );
}
