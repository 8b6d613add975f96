import { useState } from 'react';
import type { ReplayedState } from '../../../../src/client/index.js';
import { usePostrider } from '../../api/connection.js';
import { done, notAsAsked, type Report } from '../../api/report.js';
import type { Submission } from '../../api/submit.js';
import { ActionDialog } from '../../parts/dialog.js';
import { ChoiceField, TimeField } from '../../parts/field.js';
import { Option } from '../../parts/option.js';
import { inPageWords } from '../../text/api-messages.js';
import { describeError } from '../api/errors.js';
import { useEndpoint, useReplayCount } from '../api/queries.js';
import { countedEvents, REPLAY_KINDS } from './replay-kinds.js';

const KINDS = Object.keys(REPLAY_KINDS) as ReplayedState[];
const PERIODS = {
  hour: 'The last hour',
  day: 'The last 24 hours',
  week: 'The last 7 days',
  all: 'As far back as events are kept',
  chosen: 'Since a time that I choose',
};
const MINUTES: Readonly<Record<string, number>> = { hour: 60, day: 1_440, week: 10_080, chosen: 1_440 };

/** Empty for all time. */
function startOf(period: string): string {
  const minutes = MINUTES[period];
  return minutes ? new Date((Math.floor(Date.now() / 60_000) - minutes) * 60_000).toISOString() : '';
}

export function ReplayDialog({ code }: { code: string }) {
  const { replays } = usePostrider();
  const isPaused = useEndpoint(code).data?.value.paused;
  const [state, setState] = useState<ReplayedState>('dead');
  const [{ period, since }, setTime] = useState(() => ({ period: 'day', since: startOf('day') }));
  // A delivery may fail days after its event, so what counts is when it ended. A missed event has had none.
  const request = { subscriptionCode: code, state, [state === 'missed' ? 'since' : 'endedSince']: since || undefined };
  const { data: count, error } = useReplayCount(request);

  async function start({ idempotencyKey }: Submission): Promise<Report> {
    const { total, queuedBehind } = await replays.start(request, { idempotencyKey });
    if (total === 0) return notAsAsked('There was nothing left to replay.');
    if (isPaused) return notAsAsked('The replay begins once you resume the endpoint.');
    if (queuedBehind) return notAsAsked('The replay begins once the one before it has ended.');
    return done(`Replaying ${countedEvents(state, total)}.`);
  }

  const none = `There are no ${REPLAY_KINDS[state].label.toLowerCase()}${since && ' in this period'}.`;
  return (
    <ActionDialog
      title="Replay events"
      submitLabel={count ? `Replay ${countedEvents(state, count)}` : 'Replay'}
      action={start}
      isLoading={count === undefined}
      obstacle={error ? inPageWords(describeError(error).replace(/^endedSince/, 'since')).text : count === 0 && none}
    >
      <p>The events are sent to this endpoint one at a time, oldest first. New events keep coming meanwhile.</p>
      <fieldset>
        <legend>What to send</legend>
        <div className="options">
          {KINDS.map((each) => (
            <Option
              key={each}
              name="state"
              {...REPLAY_KINDS[each]}
              checked={each === state}
              onChange={() => setState(each)}
            />
          ))}
        </div>
      </fieldset>
      <ChoiceField
        label="Period"
        choices={PERIODS}
        value={period}
        onChange={(next) => setTime({ period: next, since: startOf(next) })}
      />
      {period === 'chosen' && (
        <TimeField label="Since" value={since} onChange={(next) => setTime({ period, since: next })} />
      )}
      <p aria-live="polite">
        {count ? `This sends ${countedEvents(state, count)}.` : count === undefined && !error && 'Counting…'}
      </p>
    </ActionDialog>
  );
}
