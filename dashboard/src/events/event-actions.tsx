import { Ban, RotateCw } from 'lucide-react';
import type { Delivery, EventHeader } from '../../../src/client/index.js';
import { usePostrider } from '../api/connection.js';
import { retryAll } from '../deliveries/delivery-actions.js';
import { inTurn } from '../deliveries/in-turn.js';
import { Button } from '../parts/button.js';
import { ActionDialog, useShowDialog } from '../parts/dialog.js';
import { counted, countedDeliveries } from '../text/wording.js';

/** The API's largest page. */
export const ALL_DELIVERIES = 1_000;

export const hasFailed = ({ state }: Delivery): boolean => state === 'dead' || state === 'retrying';

export function EventActions({ events, onDone }: { events: readonly EventHeader[]; onDone: () => void }) {
  const postrider = usePostrider();
  const show = useShowDialog();
  const these = counted(events.length, 'event');

  async function retry(): Promise<string> {
    const pages = await Promise.all(
      events.map(({ id }) => postrider.deliveries.page({ eventId: id, limit: ALL_DELIVERIES })),
    );
    const failed = pages.flatMap(({ items }) => items.filter(hasFailed));
    return failed.length === 0 ? 'No delivery has failed, so there is nothing to retry.' : retryAll(postrider, failed);
  }

  function cancel(): Promise<string> {
    let total = 0;
    const cancelOne = async ({ id }: EventHeader): Promise<void> => {
      total += (await postrider.events.cancel(id)).cancelled;
    };
    return inTurn(events, cancelOne, () => `Cancelled ${countedDeliveries(total)}.`);
  }

  const retryQuestion = (
    <ActionDialog title={`Retry ${these}?`} submitLabel={`Retry ${these}`} action={() => retry().finally(onDone)}>
      <p>Each delivery that is dead or being retried gets an attempt now. The others stay as they are.</p>
    </ActionDialog>
  );
  const cancelQuestion = (
    <ActionDialog
      title={`Cancel ${these}?`}
      submitLabel={`Cancel ${these}`}
      isDestructive
      action={() => cancel().finally(onDone)}
    >
      <p>
        Every open delivery ends as cancelled, for all subscriptions. A call in flight cannot be recalled. A scheduled
        event is deleted.
      </p>
    </ActionDialog>
  );
  return (
    <>
      <Button icon={RotateCw} disabled={events.length === 0} onClick={() => show(retryQuestion)}>
        Retry
      </Button>
      <Button icon={Ban} disabled={events.length === 0} onClick={() => show(cancelQuestion)}>
        Cancel
      </Button>
    </>
  );
}
