import { useState } from 'react';
import type { ReplayedState } from '../../../src/client/index.js';
import { usePostrider } from '../api/connection.js';
import { ActionDialog } from '../parts/dialog.js';
import { ChoiceField, TimeField } from '../parts/field.js';
import { countedDeliveries } from '../text/wording.js';

const STATES: Record<ReplayedState, string> = {
  dead: 'Dead deliveries',
  cancelled: 'Cancelled deliveries',
  missed: 'Missed events, which never had a delivery',
  delivered: 'Delivered ones, a second time',
};

const HOUR_MILLIS = 3_600_000;
const SHORTCUTS = { 'Last hour': 1, 'Last 24 hours': 24, 'Last 7 days': 168 };

const hoursAgo = (hours: number): string => new Date(new Date().setSeconds(0, 0) - hours * HOUR_MILLIS).toISOString();

export function ReplayDialog({ code }: { code: string }) {
  const { replays } = usePostrider();
  const [state, setState] = useState<ReplayedState>('dead');
  const [since, setSince] = useState(() => hoursAgo(24));
  const [until, setUntil] = useState('');

  async function start(): Promise<string> {
    const period = { since: since || undefined, until: until || undefined };
    const { total } = await replays.start({ subscriptionCode: code, state, ...period });
    return total === 0 ? 'Nothing matches, so there is nothing to replay.' : `Replaying ${countedDeliveries(total)}.`;
  }

  return (
    <ActionDialog title={`Replay to ${code}`} submitLabel="Start the replay" action={start}>
      <p>Sends the events of a period again, oldest first and one at a time, beside the live ones.</p>
      <ChoiceField
        label="What to send"
        choices={STATES}
        value={state}
        onChange={(next) => setState(next as ReplayedState)}
      />
      <div className="field-pair">
        <TimeField label="Since" hint="Empty: from the oldest." value={since} onChange={setSince} />
        <TimeField label="Until" hint="Empty: up to now." value={until} onChange={setUntil} />
      </div>
      <div className="chips">
        {Object.entries(SHORTCUTS).map(([label, hours]) => (
          <button
            key={label}
            type="button"
            onClick={() => {
              setSince(hoursAgo(hours));
              setUntil('');
            }}
          >
            {label}
          </button>
        ))}
      </div>
    </ActionDialog>
  );
}
