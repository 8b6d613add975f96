import { useMutation } from '@tanstack/react-query';
import { useEffect, useRef, useState } from 'react';
import { type Scope, scopeName } from '../../../src/domain/access.js';
import { CopyButton } from '../parts/button.js';
import { CodeBlock } from '../parts/code-block.js';
import { Dialog } from '../parts/dialog.js';
import { TextField, TimeField } from '../parts/field.js';
import { useAccess } from './levels.js';
import { useRightFields } from './right-fields.js';

function Token({ token }: { token: string }) {
  const box = useRef<HTMLDivElement>(null);
  // The button that had the focus is gone.
  useEffect(() => box.current?.querySelector('pre')?.focus(), []);
  return (
    <>
      <p>Copy it now. Postrider keeps only its hash, and cannot show it again.</p>
      <div className="command" ref={box}>
        <CodeBlock>{token}</CodeBlock>
        <CopyButton text={token} what="the token" />
      </div>
    </>
  );
}

export function NewKeyDialog({ level }: { level: Scope }) {
  const { apiKeys } = useAccess(level);
  const [name, setName] = useState('');
  const [expirationDate, setExpirationDate] = useState('');
  const { fields, right } = useRightFields({ role: 'publisher' });
  const { mutate, data, isPending, error } = useMutation({
    mutationFn: () => apiKeys.create({ name: name.trim(), ...right, expirationDate: expirationDate || undefined }),
    // The token goes with the dialog.
    gcTime: 0,
  });
  return (
    <Dialog
      title={data ? `The token of ${data.name}` : 'New API key'}
      submitLabel={data ? undefined : 'Create'}
      onSubmit={mutate}
      isBusy={isPending}
      error={error}
    >
      {data ? (
        <Token token={data.token} />
      ) : (
        <>
          <p>For {scopeName(level)}.</p>
          <TextField label="Name" hint="Who or what will use it." isRequired value={name} onChange={setName} />
          {fields}
          <TimeField label="Expires" hint="Empty: never." value={expirationDate} onChange={setExpirationDate} />
        </>
      )}
    </Dialog>
  );
}
