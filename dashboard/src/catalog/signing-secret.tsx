import { useQuery } from '@tanstack/react-query';
import { Eye, EyeOff, RefreshCw } from 'lucide-react';
import { useState } from 'react';
import { usePostrider } from '../api/connection.js';
import { CopyButton, IconButton } from '../parts/button.js';
import { ActionDialog, useShowDialog } from '../parts/dialog.js';
import { ChoiceField } from '../parts/field.js';

const OVERLAPS = {
  0: 'Not at all',
  3600: 'For 1 hour',
  86400: 'For 1 day',
  604800: 'For 7 days',
  2592000: 'For 30 days',
};

function RotateDialog({ code }: { code: string }) {
  const { subscriptions } = usePostrider();
  const [overlap, setOverlap] = useState('86400');
  const rotate = () =>
    subscriptions.rotateSigningSecret(code, Number(overlap)).then(() => `${code} has a new signing secret.`);
  return (
    <ActionDialog title={`Rotate the signing secret of ${code}?`} submitLabel="Rotate" action={rotate}>
      <p>Webhooks carry a signature of each secret for a while. Give the subscriber the new one in that time.</p>
      <ChoiceField
        label="The present secret goes on signing"
        choices={OVERLAPS}
        value={overlap}
        onChange={setOverlap}
      />
    </ActionDialog>
  );
}

/** Fetched only when it is asked for, and forgotten with the page. */
export function SigningSecret({ code }: { code: string }) {
  const { subscriptions } = usePostrider();
  const show = useShowDialog();
  const [isShown, setIsShown] = useState(false);
  const { data, error } = useQuery({
    queryKey: ['signing-secret', code],
    queryFn: () => subscriptions.signingSecret(code),
    enabled: isShown,
    gcTime: 0,
    // Each reading is an entry in the audit log.
    refetchOnWindowFocus: false,
  });
  const secret = isShown ? data : undefined;
  return (
    <>
      <span className="copyable">
        <code>{secret ?? 'whsec_••••••••••••'}</code>
        <IconButton
          icon={isShown ? EyeOff : Eye}
          label={`${isShown ? 'Hide' : 'Show'} the signing secret`}
          onClick={() => setIsShown(!isShown)}
        />
        {secret && <CopyButton text={secret} what="the signing secret" />}
        <IconButton
          icon={RefreshCw}
          label="Rotate the signing secret"
          onClick={() => show(<RotateDialog code={code} />)}
        />
      </span>
      {isShown && error && <small role="alert">{error.message}</small>}
    </>
  );
}
