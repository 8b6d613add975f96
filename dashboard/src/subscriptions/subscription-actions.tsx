import { Ban, FlaskConical, History, Pause, Play } from 'lucide-react';
import type { SubscriptionStats } from '../../../src/client/index.js';
import { useAction } from '../api/action.js';
import { usePostrider } from '../api/connection.js';
import { Button, IconButton } from '../parts/button.js';
import { useShowDialog } from '../parts/dialog.js';
import { ReplayDialog } from '../replays/replay-dialog.js';
import { CancelBacklogDialog } from './cancel-backlog-dialog.js';
import { TestDialog } from './test-dialog.js';

/** Compact, they are icons for a row of the table. */
export function SubscriptionActions({ stats, isCompact }: { stats: SubscriptionStats; isCompact?: boolean }) {
  const { subscriptionCode: code, backlog } = stats;
  const { subscriptions } = usePostrider();
  const show = useShowDialog();
  const { run, isBusy } = useAction();

  const pause = () => subscriptions.pause(code).then(() => `${code} is paused. Its events wait.`);
  const resume = () => subscriptions.resume(code).then(() => `${code} is resumed.`);
  const buttons = {
    pause:
      stats.health === 'paused'
        ? { label: 'Resume', icon: Play, isBusy, onClick: () => run(resume) }
        : { label: 'Pause', icon: Pause, isBusy, onClick: () => run(pause) },
    test: { label: 'Send a test', icon: FlaskConical, onClick: () => show(<TestDialog code={code} />) },
    replay: { label: 'Replay', icon: History, onClick: () => show(<ReplayDialog code={code} />) },
    cancel: {
      label: 'Cancel the backlog',
      icon: Ban,
      disabled: backlog === 0,
      onClick: () => show(<CancelBacklogDialog code={code} backlog={backlog} />),
    },
  };

  return Object.entries(buttons).map(([key, { label, ...button }]) =>
    isCompact ? (
      <IconButton key={key} label={`${label}: ${code}`} {...button} />
    ) : (
      <Button key={key} {...button}>
        {label}
      </Button>
    ),
  );
}
