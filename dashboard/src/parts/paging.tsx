import { ChevronLeft, ChevronRight } from 'lucide-react';
import { type ReactNode, useEffect, useState } from 'react';
import type { ShownPage } from '../api/queries.js';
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

export const PAGE_SIZE = 25;

interface PageTurnsProps {
  /** The index of the first row shown. It is missing if that is not known. */
  readonly start: number | undefined;
  readonly count: number;
  readonly total: number;
  /** The filters of the pages before and after, where there is one. */
  readonly previous: Filters | undefined;
  readonly next: Filters | undefined;
}

function PageTurns({ start, count, total, previous, next }: PageTurnsProps) {
  if (!previous && !next) return null;
  const range = start === undefined || count === 0 ? count : `${formatCount(start + 1)}–${formatCount(start + count)}`;
  return (
    <nav className="paging" aria-label="Pages">
      <span className="muted">
        {range} of {formatCount(total)}
      </span>
      <Button icon={ChevronLeft} disabled={!previous} onClick={() => previous && turnTo(previous)}>
        Previous
      </Button>
      <Button disabled={!next} onClick={() => next && turnTo(next)}>
        Next
        <ChevronRight />
      </Button>
    </nav>
  );
}

/** For the catalog and the stats. As in the log, the way back is remembered, and after a reload it leads to the start. */
export function CatalogPaging({ page: { items, total, cursor, nextCursor } }: { page: ShownPage<unknown> }) {
  const [visits] = useState(() => new Map<string, { start?: number; cameFrom?: string }>());
  const { start, cameFrom } = cursor ? (visits.get(cursor) ?? {}) : { start: 0 };
  useEffect(() => {
    if (nextCursor)
      visits.set(nextCursor, { start: start === undefined ? start : start + items.length, cameFrom: cursor });
  });
  return (
    <PageTurns
      {...{ start, total, count: items.length }}
      previous={cursor ? { cursor: cameFrom } : undefined}
      next={nextCursor ? { cursor: nextCursor } : undefined}
    />
  );
}

/** For a list that comes whole. Drawing one page keeps hundreds of entries quick. */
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
      <PageTurns
        {...{ start, count: shown.length, total: rows.length }}
        previous={page > 1 ? { page: String(page - 1) } : undefined}
        next={page < last ? { page: String(page + 1) } : undefined}
      />
    </>
  );
}
