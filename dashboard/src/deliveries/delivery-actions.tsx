import { Ban, RotateCw } from 'lucide-react';
import type { Delivery, Postrider } from '../../../src/client/index.js';
import { hasEnded } from '../../../src/domain/delivery.js';
import { useAction } from '../api/action.js';
import { usePostrider } from '../api/connection.js';
import { ForAdmins } from '../api/scope.js';
import { Button } from '../parts/button.js';
import { ActionDialog, useShowDialog } from '../parts/dialog.js';
import { countedDeliveries } from '../text/wording.js';
import { inTurn } from './in-turn.js';

export function retryAll(postrider: Postrider, deliveries: readonly Delivery[]): Promise<string> {
  const retry = (each: Delivery) => postrider.deliveries.retry(each.subscriptionCode, each.eventId);
  return inTurn(deliveries, retry, (done) => `Retrying ${countedDeliveries(done)}.`);
}

function cancelAll(postrider: Postrider, deliveries: readonly Delivery[]): Promise<string> {
  const cancel = (each: Delivery) => postrider.deliveries.cancel(each.subscriptionCode, each.eventId);
  return inTurn(deliveries, cancel, (done) => `Cancelled ${countedDeliveries(done)}.`);
}

interface Props {
  readonly deliveries: readonly Delivery[];
  readonly onDone?: () => void;
}

/** Asks first only where a subscriber would get an event that it has already taken. */
export function RetryButton({ deliveries, onDone, label = 'Retry' }: Props & { label?: string }) {
  const postrider = usePostrider();
  const show = useShowDialog();
  const { run, isBusy } = useAction();
  const eligible = deliveries.filter(({ state }) => state !== 'pending');
  const repeats = eligible.filter(({ state }) => state === 'delivered').length;
  const retry = () => retryAll(postrider, eligible).finally(onDone);
  const question = (
    <ActionDialog title={`Retry ${countedDeliveries(eligible.length)}?`} submitLabel="Send again" action={retry}>
      <p>{countedDeliveries(repeats)} succeeded before, and will reach the subscriber a second time.</p>
    </ActionDialog>
  );
  return (
    <Button
      icon={RotateCw}
      disabled={eligible.length === 0}
      isBusy={isBusy}
      onClick={() => (repeats > 0 ? show(question) : run(retry))}
    >
      {label}
    </Button>
  );
}

export function CancelButton({ deliveries, onDone }: Props) {
  const postrider = usePostrider();
  const show = useShowDialog();
  const open = deliveries.filter(({ state }) => !hasEnded(state));
  const label = `Cancel ${countedDeliveries(open.length)}`;
  const question = (
    <ActionDialog
      title={`${label}?`}
      submitLabel={label}
      isDestructive
      action={() => cancelAll(postrider, open).finally(onDone)}
    >
      <p>No further attempt is made, and no dead letter is written. A call in flight cannot be recalled.</p>
    </ActionDialog>
  );
  return (
    <Button icon={Ban} disabled={open.length === 0} onClick={() => show(question)}>
      Cancel
    </Button>
  );
}

export function DeliveryActions({ delivery }: { delivery: Delivery }) {
  return (
    <ForAdmins>
      <RetryButton deliveries={[delivery]} label={delivery.state === 'retrying' ? 'Retry now' : 'Retry'} />
      <CancelButton deliveries={[delivery]} />
    </ForAdmins>
  );
}
