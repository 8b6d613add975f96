import { SearchX } from 'lucide-react';
import type { ReactNode } from 'react';
import { Empty, Page } from '../../parts/page.js';
import { links } from './links.js';

export function NotFound({ what, children }: { what: string; children?: ReactNode }) {
  const back = (
    <a className="button" href={links.endpoints}>
      Go to your endpoints
    </a>
  );
  return (
    <Page title="Not found">
      <div className="card">
        <Empty icon={SearchX} title={`There is no such ${what}`} action={back}>
          {children}
        </Empty>
      </div>
    </Page>
  );
}
