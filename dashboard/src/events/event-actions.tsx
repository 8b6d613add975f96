import { Ban, RotateCw } from 'lucide-react';
import type { Delivery, LoggedEvent, Postrider } from '../../../src/client/index.js';
import { usePostrider } from '../api/connection.js';
import { done, notAsAsked, PROBABLY_EARLIER_TRY, type Report } from '../api/report.js';
import type { Submission } from '../api/submit.js';
import { followedBy, retryAll } from '../deliveries/delivery-actions.js';
import { inTurn } from '../deliveries/in-turn.js';
import { Button } from '../parts/button.js';
import { ActionDialog, useShowDialog } from '../parts/dialog.js';
import { counted, countedDeliveries } from '../text/wording.js';

/** The API's largest page. */
export const ALL_DELIVERIES = 1_000;

export const hasFailed = ({ state }: Delivery): boolean => state === 'dead' || state === 'retrying';

function cancelReport(results: readonly { cancelled: number; unscheduled?: true }[], isRepeat: boolean): Report {
  const events = results.filter(({ unscheduled }) => unscheduled).length;
  const deliveries = results.reduce((sum, { cancelled, unscheduled }) => sum + (unscheduled ? 0 : cancelled), 0);
  const parts = [events > 0 && counted(events, 'scheduled event'), deliveries > 0 && countedDeliveries(deliveries)];
  if (events + deliveries > 0) return done(`Cancelled ${parts.filter(Boolean).join(' and ')}.`);
  if (isRepeat) return notAsAsked(`Nothing is left to cancel. ${PROBABLY_EARLIER_TRY}`);
  return notAsAsked('No delivery was open, so nothing was cancelled.');
}

/** One that the page shows as scheduled is cancelled only while it is. */
export function cancelEvents(
  postrider: Postrider,
  submission: Submission,
  rows: readonly LoggedEvent[],
): Promise<Report> {
  return inTurn(submission, {
    rows,
    act: ({ id, scheduled }) => postrider.events.cancel(id, { ifScheduled: scheduled }),
    report: (results) => cancelReport(results, submission.isRepeat),
    skipped: (count) => `${counted(count, 'event was', 'events were')} not cancelled`,
  });
}

export function EventActions({ events, onDone }: { events: readonly LoggedEvent[]; onDone: () => void }) {
  const postrider = usePostrider();
  const show = useShowDialog();
  const these = counted(events.length, 'event');

  async function retry(submission: Submission): Promise<Report> {
    const pages = await Promise.all(
      events.map(({ id }) => postrider.deliveries.page({ eventId: id, limit: ALL_DELIVERIES })),
    );
    const failed = submission.pinned(
      'failed',
      pages.flatMap(({ items }) => items.filter(hasFailed)),
    );
    if (failed.length === 0) return notAsAsked('No delivery has failed, so nothing was retried.');
    return retryAll(postrider, submission, failed);
  }

  const retryQuestion = (
    <ActionDialog title={`Retry ${these}?`} submitLabel={`Retry ${these}`} action={followedBy(retry, onDone)}>
      <p>Each delivery that is dead or being retried gets an attempt now. The others stay as they are.</p>
    </ActionDialog>
  );
  const cancelQuestion = (
    <ActionDialog
      title={`Cancel ${these}?`}
      submitLabel={`Cancel ${these}`}
      isDestructive
      action={followedBy((submission) => cancelEvents(postrider, submission, events), onDone)}
    >
      <p>
        Every open delivery ends as cancelled, for all subscriptions. A call in flight cannot be recalled. A scheduled
        event is deleted.
      </p>
    </ActionDialog>
  );
  return (
    <>
      <Button icon={RotateCw} disabled={events.every(({ scheduled }) => scheduled)} onClick={() => show(retryQuestion)}>
        Retry
      </Button>
      <Button icon={Ban} disabled={events.length === 0} onClick={() => show(cancelQuestion)}>
        Cancel
      </Button>
    </>
  );
}
