import { Send } from 'lucide-react';
import { useState } from 'react';
import { may } from '../../../src/domain/access.js';
import { usePostrider } from '../api/connection.js';
import { useWholeList } from '../api/queries.js';
import { done, type Report } from '../api/report.js';
import { useScope } from '../api/scope.js';
import type { Submission } from '../api/submit.js';
import { Button } from '../parts/button.js';
import { ActionDialog, useShowDialog } from '../parts/dialog.js';
import { ChoiceField, JsonField, TextField, TimeField } from '../parts/field.js';
import { EVENT_NAMES } from './event-table.js';
import { checkedPayload } from './payload.js';

/** About 5 s. Somebody is waiting at the dialog. */
const RETRIES = 5;

/** The publications that the caller may publish to. An inactive one would refuse. */
function useOwnPublications(): string[] {
  const { caller, level } = useScope();
  const codes = useWholeList('publications').data?.flatMap(({ code, active }) => (active ? code : [])) ?? [];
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

  async function publish({ idempotencyKey }: Submission): Promise<Report> {
    const event = await postrider.publish(
      {
        publicationCode,
        businessId: businessId.trim() || undefined,
        channel: channel.trim() || undefined,
        orderingKey: orderingKey.trim() || undefined,
        deliverAt: deliverAt || undefined,
        payloadText: checkedPayload(payload),
      },
      { idempotencyKey, retries: RETRIES },
    );
    // The broker's clock decides whether the time lies ahead, and the event then has it as its `creationDate`.
    return done(`${event.creationDate === deliverAt ? 'Scheduled' : 'Published'} ${EVENT_NAMES.nameOf(event)}.`);
  }

  return (
    <ActionDialog title="Publish an event" submitLabel="Publish" action={publish}>
      <p>A real event: every subscription that matches gets it.</p>
      <ChoiceField
        name="publicationCode"
        label="Publication"
        choices={useOwnPublications()}
        value={publicationCode}
        onChange={setPublicationCode}
      />
      <div className="field-pair">
        <TextField name="businessId" label="Business id" hint="Optional." value={businessId} onChange={setBusinessId} />
        <TextField name="channel" label="Channel" hint="Optional." value={channel} onChange={setChannel} />
        <TextField
          name="orderingKey"
          label="Ordering key"
          hint="Optional. For subscriptions that keep the order within each key."
          value={orderingKey}
          onChange={setOrderingKey}
        />
        <TimeField
          name="deliverAt"
          label="Deliver at"
          hint="Optional. Empty: now."
          value={deliverAt}
          onChange={setDeliverAt}
        />
      </div>
      <JsonField name="payload" label="Payload" value={payload} onChange={setPayload} />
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
      title={suggested ? undefined : 'It needs an active publication.'}
      onClick={() => suggested && show(<PublishDialog suggested={suggested} />)}
    >
      Publish an event
    </Button>
  );
}
