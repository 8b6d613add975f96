import { Ban } from 'lucide-react';
import type { DeliveryFilter } from '../../../../src/client/index.js';
import { usePostrider } from '../../api/connection.js';
import { done, notAsAsked, type Report } from '../../api/report.js';
import { Button } from '../../parts/button.js';
import { ActionDialog, useShowDialog } from '../../parts/dialog.js';
import { useLogFilter } from '../../parts/filters.js';
import { Card } from '../../parts/page.js';
import { changeFilters } from '../../shell/location.js';
import { countedDeliveries } from '../../text/wording.js';
import { ForEditors } from '../shell/account.js';
import { STATES } from '../words.js';
import { DeliveryList } from './delivery-list.js';

const ROWS = 10;

function CancelWaitingButton({ code }: { code: string }) {
  const { deliveries } = usePostrider();
  const show = useShowDialog();

  async function cancel(): Promise<Report> {
    const { cancelled } = await deliveries.cancelBacklog({ subscriptionCode: code });
    return cancelled > 0
      ? done(`Cancelled ${countedDeliveries(cancelled)}.`)
      : notAsAsked('Nothing was waiting any more.');
  }

  const question = (
    <ActionDialog
      title="Cancel all waiting deliveries?"
      submitLabel="Cancel the deliveries"
      isDestructive
      action={cancel}
    >
      <p>No event that waits for this endpoint, or is being retried, will be sent. You can replay them later.</p>
    </ActionDialog>
  );
  return (
    <Button icon={Ban} onClick={() => show(question)}>
      Cancel all waiting
    </Button>
  );
}

export function EndpointDeliveries({ code, waiting }: { code: string; waiting: number }) {
  const filter = useLogFilter<DeliveryFilter>(['state']);
  const actions = waiting > 0 && (
    <ForEditors>
      <CancelWaitingButton code={code} />
    </ForEditors>
  );
  return (
    <Card title="Deliveries" actions={actions}>
      <div className="chips state-chips">
        {Object.entries({ '': 'All', ...STATES }).map(([state, label]) => (
          <button
            key={state}
            type="button"
            aria-pressed={state === (filter.state ?? '')}
            onClick={() => changeFilters({ state })}
          >
            {label}
          </button>
        ))}
      </div>
      <DeliveryList
        filter={{ ...filter, subscriptionCode: code, limit: ROWS }}
        isNarrowed={filter.state !== undefined}
      />
    </Card>
  );
}
