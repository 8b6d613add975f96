import { useQuery } from '@tanstack/react-query';
import { Eye, EyeOff } from 'lucide-react';
import { useState } from 'react';
import { usePostrider } from '../api/connection.js';
import { CopyButton, IconButton } from '../parts/button.js';

/** Fetched only when it is asked for, and forgotten with the page. */
export function SigningSecret({ code }: { code: string }) {
  const { subscriptions } = usePostrider();
  const [isShown, setIsShown] = useState(false);
  const { data, error } = useQuery({
    queryKey: ['signing-secret', code],
    queryFn: () => subscriptions.signingSecret(code),
    enabled: isShown,
    gcTime: 0,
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
      </span>
      {isShown && error && <small role="alert">{error.message}</small>}
    </>
  );
}
