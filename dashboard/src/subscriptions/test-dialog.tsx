import { useState } from 'react';
import type { Attempt } from '../../../src/client/index.js';
import { usePostrider } from '../api/connection.js';
import { useSubmit } from '../api/submit.js';
import { AttemptTimeline } from '../deliveries/attempt-timeline.js';
import { checkedPayload } from '../events/payload.js';
import { Dialog } from '../parts/dialog.js';
import { JsonField } from '../parts/field.js';

/** A test leaves no trace in the broker, so nothing there could tell a repeat. */
const IF_ANSWER_IS_LOST = 'The subscriber may have got the test. Send makes another call.';

export function TestDialog({ code }: { code: string }) {
  const { subscriptions } = usePostrider();
  const [payload, setPayload] = useState('{"test": true}');
  const [attempt, setAttempt] = useState<Attempt>();
  const submitter = useSubmit({ ifAnswerIsLost: IF_ANSWER_IS_LOST });

  async function send(): Promise<Attempt> {
    setAttempt(undefined);
    return subscriptions.test(code, checkedPayload(payload));
  }

  return (
    <Dialog
      title={`Send a test event to ${code}`}
      submitLabel="Send"
      submitter={submitter}
      onSubmit={() => submitter.submit(send, setAttempt)}
    >
      <p>One signed call to this subscriber alone, with no retry.</p>
      <JsonField name="payload" label="Payload" value={payload} onChange={setPayload} />
      <div aria-live="polite">{attempt && <AttemptTimeline attempts={[attempt]} />}</div>
    </Dialog>
  );
}
