import { useMutation } from '@tanstack/react-query';
import { FlaskConical } from 'lucide-react';
import type { FilterResult } from '../../../src/client/index.js';
import { usePostrider } from '../api/connection.js';
import { EVENT_NAMES } from '../events/event-table.js';
import { Button } from '../parts/button.js';
import { Problem } from '../parts/page.js';
import { type Column, Lines, Table } from '../parts/table.js';
import { Time } from '../parts/time.js';
import { links } from '../shell/location.js';
import { counted } from '../text/wording.js';

const COLUMNS: Column<FilterResult>[] = [
  {
    title: 'Event',
    look: 'lead',
    // In a tab of its own, since the form has not been saved.
    cell: ({ event }) => (
      <Lines>
        <a href={links.event(event.id)} target="_blank" rel="noreferrer">
          {EVENT_NAMES.nameOf(event)}
        </a>
      </Lines>
    ),
  },
  { title: 'Published', cell: ({ event }) => <Time date={event.creationDate} /> },
  {
    title: 'Result',
    look: 'wide',
    cell: ({ matches, error }) => <Lines detail={error}>{matches ? 'Match' : error ? 'Failed' : 'Skipped'}</Lines>,
  },
];

/** The results go as soon as the filter or the event type changes. */
export function FilterTrial({ eventTypeCode, filter }: { eventTypeCode: string; filter: string }) {
  const { eventTypes } = usePostrider();
  const subject = `${eventTypeCode} ${filter}`;
  const trial = useMutation({ mutationFn: (_subject: string) => eventTypes.tryFilter(eventTypeCode, filter) });
  const { data: results, error } = trial.variables === subject ? trial : { data: undefined, error: null };
  if (!eventTypeCode || !filter) return null;
  return (
    <div className="filter-trial">
      <div className="actions">
        <Button icon={FlaskConical} isBusy={trial.isPending} onClick={() => trial.mutate(subject)}>
          Try it on recent events
        </Button>
        <span role="status">
          {results &&
            `It matches ${results.filter(({ matches }) => matches).length} of ${counted(results.length, 'event')}.`}
        </span>
      </div>
      {error && <Problem>{error.message}</Problem>}
      {results?.[0] && <Table label="Recent events" columns={COLUMNS} rows={results} keyOf={({ event }) => event.id} />}
    </div>
  );
}
