import { useState } from 'react';
import { usePostrider } from '../api/connection.js';
import { ActionDialog } from '../parts/dialog.js';
import { TimeField } from '../parts/field.js';
import { counted, countedDeliveries } from '../text/wording.js';

export function CancelBacklogDialog({ code, backlog }: { code: string; backlog: number }) {
  const { deliveries } = usePostrider();
  const [since, setSince] = useState<string>();
  const [until, setUntil] = useState<string>();

  async function cancel(): Promise<string> {
    const period = { since: since || undefined, until: until || undefined };
    const { cancelled } = await deliveries.cancelBacklog({ subscriptionCode: code, ...period });
    return `Cancelled ${countedDeliveries(cancelled)}.`;
  }

  return (
    <ActionDialog
      title={`Cancel the backlog of ${code}?`}
      submitLabel="Cancel the backlog"
      isDestructive
      action={cancel}
    >
      <p>
        The backlog holds {counted(backlog, 'event')}. What you cancel does not reach the subscriber, unless you replay
        it later.
      </p>
      <div className="field-pair">
        <TimeField label="Since" hint="Empty: from the oldest." value={since} onChange={setSince} />
        <TimeField label="Until" hint="Empty: up to now." value={until} onChange={setUntil} />
      </div>
    </ActionDialog>
  );
}
