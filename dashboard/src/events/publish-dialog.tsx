import { Send } from 'lucide-react';
import { useState } from 'react';
import { may } from '../../../src/domain/access.js';
import { usePostrider } from '../api/connection.js';
import { useWholeList } from '../api/queries.js';
import { useScope } from '../api/scope.js';
import { Button } from '../parts/button.js';
import { ActionDialog, useShowDialog } from '../parts/dialog.js';
import { ChoiceField, Field, JsonField, TimeField } from '../parts/field.js';
import { EVENT_NAMES } from './event-table.js';
import { checkedPayload } from './payload.js';

/** About 5 s. Somebody is waiting at the dialog. */
const RETRIES = 5;

/** The publications that the caller may publish to. */
function useOwnPublications(): string[] {
  const { caller, level } = useScope();
  const codes = useWholeList('publications').data?.map(({ code }) => code) ?? [];
  return codes.filter((code) => may(caller, 'publisher', level, code));
}

function PublishDialog({ suggested }: { suggested: string }) {
  const postrider = usePostrider();
  const [publicationCode, setPublicationCode] = useState(suggested);
  const [businessId, setBusinessId] = useState('');
  const [channel, setChannel] = useState('');
  const [orderingKey, setOrderingKey] = useState('');
  const [deliverAt, setDeliverAt] = useState('');
  const [payload, setPayload] = useState('{"message": "Hello"}');

  async function publish(): Promise<string> {
    const event = await postrider.publish(
      {
        publicationCode,
        businessId: businessId || undefined,
        channel: channel || undefined,
        orderingKey: orderingKey || undefined,
        deliverAt: deliverAt || undefined,
        payloadText: checkedPayload(payload),
      },
      { retries: RETRIES },
    );
    return `${Date.parse(deliverAt) > Date.now() ? 'Scheduled' : 'Published'} ${EVENT_NAMES.nameOf(event)}.`;
  }

  return (
    <ActionDialog title="Publish an event" submitLabel="Publish" action={publish}>
      <p>A real event: every subscription that matches gets it.</p>
      <ChoiceField
        label="Publication"
        choices={useOwnPublications()}
        value={publicationCode}
        onChange={setPublicationCode}
      />
      <div className="field-pair">
        <Field label="Business id" hint="Optional.">
          {(control) => (
            <input {...control} value={businessId} onChange={({ target }) => setBusinessId(target.value)} />
          )}
        </Field>
        <Field label="Channel" hint="Optional.">
          {(control) => <input {...control} value={channel} onChange={({ target }) => setChannel(target.value)} />}
        </Field>
        <Field label="Ordering key" hint="Optional. For subscriptions that keep the order within each key.">
          {(control) => (
            <input {...control} value={orderingKey} onChange={({ target }) => setOrderingKey(target.value)} />
          )}
        </Field>
        <TimeField label="Deliver at" hint="Optional. Empty: now." value={deliverAt} onChange={setDeliverAt} />
      </div>
      <JsonField label="Payload" value={payload} onChange={setPayload} />
    </ActionDialog>
  );
}

export function PublishButton({ publicationCode }: { publicationCode: string | undefined }) {
  const show = useShowDialog();
  const { caller, level } = useScope();
  const codes = useOwnPublications();
  const suggested = codes.find((code) => code === publicationCode) ?? codes[0];
  if (!may(caller, 'publisher', level)) return null;
  return (
    <Button
      icon={Send}
      disabled={!suggested}
      onClick={() => suggested && show(<PublishDialog suggested={suggested} />)}
    >
      Publish an event
    </Button>
  );
}
