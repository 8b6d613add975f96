import type { DeliveryState, Replay, SubscriptionStats } from '../../../src/client/index.js';
import { capitalized } from '../text/wording.js';

export type Status =
  DeliveryState | SubscriptionStats['health'] | Replay['status'] | 'active' | 'expired' | 'queued' | 'deleting';
type Tone = 'good' | 'warning' | 'bad' | 'busy' | 'quiet';

export const TONES: Record<Status, Tone> = {
  pending: 'busy',
  retrying: 'warning',
  delivered: 'good',
  dead: 'bad',
  cancelled: 'quiet',
  healthy: 'good',
  behind: 'warning',
  failing: 'bad',
  paused: 'busy',
  inactive: 'quiet',
  active: 'good',
  expired: 'bad',
  running: 'busy',
  completed: 'good',
  queued: 'quiet',
  deleting: 'warning',
};

export function Badge({ status, label }: { status: Status; label?: string }) {
  return (
    <span className="badge" data-tone={TONES[status]}>
      {label ?? (status === 'deleting' ? 'Being deleted' : capitalized(status))}
    </span>
  );
}
