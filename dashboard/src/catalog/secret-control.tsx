import { Button } from '../parts/button.js';
import type { Control } from '../parts/field.js';
import { MASK } from '../text/wording.js';
import type { FormField } from './form-field.js';

interface Props {
  readonly field: FormField;
  readonly control: Control & { readonly disabled: boolean };
  /** The mask keeps the stored secret, and nothing removes it. */
  readonly value: string;
  readonly isStored: boolean;
  readonly onChange: (value: string) => void;
}

/** It never holds the mask, so that nothing can be typed into that. Empty, it keeps what is stored. */
export function SecretControl({ field, control, value, isStored, onChange }: Props) {
  const isRemoved = isStored && value === '';
  const shared = {
    ...control,
    value: value === MASK ? '' : value,
    placeholder: isStored ? (isRemoved ? 'Saving removes it' : 'Stored. Type to replace it') : undefined,
    onChange: ({ target }: { target: { value: string } }) => onChange(target.value || (isStored ? MASK : '')),
  };
  return (
    <div className="secret-control">
      {field.type === 'pem' ? (
        // A password field would drop a key's line breaks.
        <textarea {...shared} rows={3} autoComplete="off" spellCheck={false} />
      ) : (
        // `new-password` stops a password manager from filling in the admin token.
        <input {...shared} type="password" autoComplete="new-password" />
      )}
      {isStored && field.secret === 'optional' && !control.disabled && (
        <Button title={field.label} onClick={() => onChange(isRemoved ? MASK : '')}>
          {isRemoved ? 'Keep' : 'Remove'}
        </Button>
      )}
    </div>
  );
}
