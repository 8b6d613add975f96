import type { UseQueryResult } from '@tanstack/react-query';
import { ChevronLeft, CircleAlert, Inbox, type LucideIcon, TriangleAlert } from 'lucide-react';
import { type ReactNode, useEffect } from 'react';
import { hasStatus } from '../api/connection.js';
import { inPageWords } from '../text/api-messages.js';
import { useVoice } from './voice.js';

interface PageProps {
  readonly title: string;
  readonly parent?: { readonly title: string; readonly href: string };
  readonly badge?: ReactNode;
  readonly summary?: ReactNode;
  readonly actions?: ReactNode;
  readonly children: ReactNode;
}

export function Page({ title, parent, badge, summary, actions, children }: PageProps) {
  const { siteName } = useVoice();
  useEffect(() => {
    document.title = `${title} · ${siteName}`;
  }, [title, siteName]);
  return (
    <>
      <div className="page-head">
        <div>
          {parent && (
            <a className="parent" href={parent.href}>
              <ChevronLeft />
              {parent.title}
            </a>
          )}
          <div className="page-title">
            <h1>{title}</h1>
            {badge}
          </div>
          {summary && <p className="muted">{summary}</p>}
        </div>
        {actions && <div className="actions">{actions}</div>}
      </div>
      {children}
    </>
  );
}

export function Card({ title, actions, children }: { title: string; actions?: ReactNode; children?: ReactNode }) {
  return (
    <section className="card" aria-label={title}>
      <div className="card-head">
        <h2>{title}</h2>
        {actions && <div className="actions">{actions}</div>}
      </div>
      {children}
    </section>
  );
}

interface EmptyProps {
  readonly title: string;
  readonly icon?: LucideIcon;
  /** A button that leads on. */
  readonly action?: ReactNode;
  readonly children?: ReactNode;
}

export function Empty({ title, icon: Icon = Inbox, action, children }: EmptyProps) {
  return (
    <div className="empty">
      <Icon />
      <strong>{title}</strong>
      {children && <p className="muted">{children}</p>}
      {action}
    </div>
  );
}

export function Problem({ children }: { children: ReactNode }) {
  return (
    <p className="problem" role="alert">
      <CircleAlert />
      {children}
    </p>
  );
}

/** Something to know before going on. Nothing has failed. */
export function Note({ children }: { children: ReactNode }) {
  return (
    <p className="note" data-tone="warning" role="note" aria-live="polite">
      <TriangleAlert />
      <span>{children}</span>
    </p>
  );
}

/** What was last known, unless Postrider has said since that it is gone. */
export const lastKnown = <Data,>({ data, error }: UseQueryResult<Data>): Data | undefined =>
  hasStatus(error, 404) ? undefined : data;

/** While Postrider does not answer, what was last known stays on the page, under the reason. */
export function Loaded<Data>({
  query,
  children,
}: {
  query: UseQueryResult<Data>;
  children: (data: Data) => ReactNode;
}) {
  const { describe } = useVoice();
  const data = lastKnown(query);
  return (
    <>
      {query.error && <Problem>{inPageWords(describe(query.error)).text}</Problem>}
      {query.isPending && (
        <p className="loading" aria-busy="true">
          Loading…
        </p>
      )}
      {data !== undefined && children(data)}
    </>
  );
}

/** Names and their values. A fact without a value is left out. */
export function Facts({ facts }: { facts: Record<string, ReactNode> }) {
  const known = Object.entries(facts).filter(([, value]) => value !== null && value !== undefined && value !== false);
  return (
    <dl className="facts">
      {known.map(([name, value]) => (
        <div key={name}>
          <dt>{name}</dt>
          <dd>{value}</dd>
        </div>
      ))}
    </dl>
  );
}
