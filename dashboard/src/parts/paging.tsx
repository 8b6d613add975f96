import { ChevronLeft, ChevronRight } from 'lucide-react';
import { type ReactNode, useState } from 'react';
import { changeFilters, type Filters, useFilters } from '../shell/location.js';
import { formatCount } from '../text/wording.js';
import { Button } from './button.js';

function turnTo(page: Filters): void {
  changeFilters(page);
  scrollTo(0, 0);
}

/** For the log. Its cursors lead one way only, so the way back is remembered; after a reload it leads to the start. */
export function CursorPaging({ nextCursor }: { nextCursor: string | null }) {
  const { cursor } = useFilters();
  const [cameFrom, setCameFrom] = useState<Filters>({});
  if (!cursor && !nextCursor) return null;

  function older(next: string): void {
    setCameFrom({ ...cameFrom, [next]: cursor });
    turnTo({ cursor: next });
  }

  return (
    <nav className="paging" aria-label="Pages">
      <Button icon={ChevronLeft} disabled={!cursor} onClick={() => turnTo({ cursor: cursor && cameFrom[cursor] })}>
        Newer
      </Button>
      <Button disabled={!nextCursor} onClick={() => nextCursor && older(nextCursor)}>
        Older
        <ChevronRight />
      </Button>
    </nav>
  );
}

const PAGE_SIZE = 25;

/** For what comes whole, as the catalog does. Drawing one page keeps hundreds of entries quick. */
export function Paged<Row>({
  rows,
  children,
}: {
  rows: readonly Row[];
  children: (rows: readonly Row[]) => ReactNode;
}) {
  const last = Math.max(1, Math.ceil(rows.length / PAGE_SIZE));
  const page = Math.min(Math.max(1, Math.trunc(Number(useFilters().page)) || 1), last);
  const start = (page - 1) * PAGE_SIZE;
  const shown = rows.slice(start, start + PAGE_SIZE);
  return (
    <>
      {children(shown)}
      {last > 1 && (
        <nav className="paging" aria-label="Pages">
          <span className="muted">
            {formatCount(start + 1)}–{formatCount(start + shown.length)} of {formatCount(rows.length)}
          </span>
          <Button icon={ChevronLeft} disabled={page === 1} onClick={() => turnTo({ page: String(page - 1) })}>
            Previous
          </Button>
          <Button disabled={page === last} onClick={() => turnTo({ page: String(page + 1) })}>
            Next
            <ChevronRight />
          </Button>
        </nav>
      )}
    </>
  );
}
