import { FlaskConical } from 'lucide-react';
import { useState } from 'react';
import type { FilterResult } from '../../../../src/client/index.js';
import { usePostrider } from '../../api/connection.js';
import { useSubmit } from '../../api/submit.js';
import { Badge } from '../../parts/badge.js';
import { Button } from '../../parts/button.js';
import { InlineChoice } from '../../parts/inline-choice.js';
import { Problem } from '../../parts/page.js';
import { type Column, Lines, Table } from '../../parts/table.js';
import { Time } from '../../parts/time.js';
import { capitalized, counted } from '../../text/wording.js';

const EVENTS_TO_TRY = 10;

const COLUMNS: Column<FilterResult>[] = [
  {
    title: 'Event',
    look: 'lead',
    cell: ({ event, error }) => <Lines detail={error}>{event.businessId ?? <code>{event.id}</code>}</Lines>,
  },
  { title: 'Time', cell: ({ event }) => <Time date={event.creationDate} /> },
  {
    title: 'Result',
    cell: ({ matches, error }) =>
      matches ? (
        <Badge status="delivered" label="Matches" />
      ) : (
        <Badge status={error ? 'dead' : 'cancelled'} label={error ? 'Error' : 'Skipped'} />
      ),
  },
];

function Trial({ code, filter }: { code: string; filter: string }) {
  const { eventTypes } = usePostrider();
  const { submit, isBusy, error } = useSubmit({ ifAnswerIsLost: 'A trial changes nothing.' });
  const [results, setResults] = useState<readonly FilterResult[]>();
  const matching = results?.filter(({ matches }) => matches).length;
  return (
    <>
      <Button
        icon={FlaskConical}
        isBusy={isBusy}
        onClick={() => submit(() => eventTypes.tryFilter(code, filter, EVENTS_TO_TRY), setResults)}
      >
        Try it on recent events
      </Button>
      <span role="status">
        {results?.length === 0 && 'You have had no such event yet.'}
        {results?.[0] && `It matches ${matching} of ${counted(results.length, 'event')}.`}
      </span>
      {error && <Problem>{capitalized(error.message.replace(/^filter\b/, 'the condition'))}</Problem>}
      {results?.[0] && <Table label="Recent events" columns={COLUMNS} rows={results} keyOf={({ event }) => event.id} />}
    </>
  );
}

/** `codes` are the event types that the endpoint takes. The results go as soon as the filter or the type changes. */
export function FilterTrial({ codes, filter }: { codes: readonly string[]; filter: string }) {
  const [chosen = '', choose] = useState<string>();
  const code = codes.includes(chosen) ? chosen : codes[0];
  if (!code || !filter) return null;
  return (
    <div className="actions whole-row trial">
      {codes.length > 1 && <InlineChoice label="Event type" choices={codes} value={code} onChange={choose} />}
      <Trial key={`${code} ${filter}`} code={code} filter={filter} />
    </div>
  );
}
