import type { ChangeEvent } from 'react';
import { type Control, Options } from '../parts/field.js';
import { CodePicker } from './code-picker.js';
import type { FormField } from './forms.js';

const AUTH_METHODS = { none: 'None', basicauth: 'Basic', oauth2: 'OAuth2 client credentials' };

interface Props {
  readonly field: FormField;
  readonly control: Control;
  readonly value: string | boolean | undefined;
  readonly disabled: boolean;
  readonly onChange: (value: string | boolean) => void;
}

export function EntryControl({ field: { name, type, choices }, control, value = '', disabled, onChange }: Props) {
  if (typeof value === 'boolean') {
    return (
      <input
        {...control}
        type="checkbox"
        disabled={disabled}
        checked={value}
        onChange={({ target }) => onChange(target.checked)}
      />
    );
  }
  const shared = {
    ...control,
    name,
    value,
    disabled,
    onChange: ({ target }: ChangeEvent<HTMLInputElement | HTMLSelectElement | HTMLTextAreaElement>) =>
      onChange(target.value),
  };
  if (choices) {
    return (
      <select {...shared}>
        <Options choices={choices} value={value} />
      </select>
    );
  }
  switch (type) {
    case 'eventType':
      return (
        <CodePicker
          kind="eventTypes"
          control={{ ...control, name, disabled }}
          value={value}
          none="Choose one"
          onChange={onChange}
        />
      );
    case 'authMethod':
      return (
        <select {...shared}>
          <Options choices={AUTH_METHODS} value={value} none="Basic if there are credentials" />
        </select>
      );
    case 'headers':
    case 'filter':
      return <textarea {...shared} rows={2} spellCheck={false} />;
    case 'pem':
      // Also for a key, because a password field would drop its line breaks.
      return (
        <textarea
          {...shared}
          rows={3}
          autoComplete="off"
          spellCheck={false}
          onFocus={({ target }) => target.select()}
        />
      );
    case 'secret':
      // `new-password` stops a password manager from filling in the admin token. Typing replaces the whole mask.
      return (
        <input {...shared} type="password" autoComplete="new-password" onFocus={({ target }) => target.select()} />
      );
    case 'number':
      return <input {...shared} inputMode="decimal" autoComplete="off" />;
    default:
      return (
        <input {...shared} inputMode={type === 'seconds' ? 'numeric' : 'text'} autoComplete="off" spellCheck={false} />
      );
  }
}
