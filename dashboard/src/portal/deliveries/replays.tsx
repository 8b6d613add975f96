import { Square } from 'lucide-react';
import type { Replay } from '../../../../src/client/index.js';
import { usePostrider } from '../../api/connection.js';
import { done } from '../../api/report.js';
import { useAction } from '../../api/submit.js';
import { Badge } from '../../parts/badge.js';
import { Button } from '../../parts/button.js';
import { Card } from '../../parts/page.js';
import { Time } from '../../parts/time.js';
import { formatCount } from '../../text/wording.js';
import { useReplays } from '../api/queries.js';
import { ForEditors } from '../shell/account.js';
import { REPLAY_KINDS } from './replay-kinds.js';

/** Of those that have ended only the newest is shown, and only for so long. */
const SHOWN_FOR_MILLIS = 86_400_000;

function StopButton({ id }: { id: string }) {
  const { replays } = usePostrider();
  const { run, isBusy } = useAction();
  const stop = () => replays.stop(id).then(() => done('The replay has ended. It sends no further event.'));
  return (
    <Button icon={Square} isBusy={isBusy} onClick={() => run(stop)}>
      Stop
    </Button>
  );
}

function Row({ replay }: { replay: Replay }) {
  const { id, state, status, queuedBehind, total, delivered, dead } = replay;
  const isRunning = status === 'running';
  return (
    <li>
      <div className="progress">
        <div className="actions">
          <strong>{REPLAY_KINDS[state].label}</strong>
          <Badge
            status={isRunning && queuedBehind ? 'queued' : status}
            label={status === 'cancelled' ? 'Stopped' : undefined}
          />
        </div>
        {isRunning && <progress aria-label="Progress of the replay" value={replay.done} max={total || 1} />}
        <small>
          {formatCount(delivered)} of {formatCount(total)} delivered{dead > 0 && `, ${formatCount(dead)} failed`} ·
          Started <Time date={replay.creationDate} />
        </small>
      </div>
      <ForEditors>{isRunning && <StopButton id={id} />}</ForEditors>
    </li>
  );
}

export function Replays({ code }: { code: string }) {
  const { data: replays = [], dataUpdatedAt } = useReplays(code);
  const lastEnded = replays.find(({ endDate }) => endDate && dataUpdatedAt - Date.parse(endDate) < SHOWN_FOR_MILLIS);
  const recent = replays.filter((each) => each.status === 'running' || each === lastEnded);
  if (recent.length === 0) return null;
  return (
    <Card title="Replays">
      <ul className="replays">
        {recent.map((replay) => (
          <Row key={replay.id} replay={replay} />
        ))}
      </ul>
    </Card>
  );
}
