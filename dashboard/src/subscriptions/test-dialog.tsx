import { useMutation } from '@tanstack/react-query';
import { useState } from 'react';
import { usePostrider } from '../api/connection.js';
import { AttemptTimeline } from '../deliveries/attempt-timeline.js';
import { checkedPayload } from '../events/payload.js';
import { Dialog } from '../parts/dialog.js';
import { JsonField } from '../parts/field.js';

export function TestDialog({ code }: { code: string }) {
  const { subscriptions } = usePostrider();
  const [payload, setPayload] = useState('{"test": true}');
  const test = useMutation({ mutationFn: async () => subscriptions.test(code, checkedPayload(payload)) });
  return (
    <Dialog
      title={`Send a test event to ${code}`}
      submitLabel="Send"
      onSubmit={test.mutate}
      isBusy={test.isPending}
      error={test.error}
    >
      <p>One signed call to this subscriber alone, with no retry.</p>
      <JsonField label="Payload" value={payload} onChange={setPayload} />
      <div aria-live="polite">{test.data && <AttemptTimeline attempts={[test.data]} />}</div>
    </Dialog>
  );
}
