import { type Control, labelsOf, Options } from '../parts/field.js';
import { CodePicker } from './code-picker.js';
import { type FormField, type FormState, hasCustomer } from './form-field.js';
import { hasStoredSecret } from './form-values.js';
import { SecretControl } from './secret-control.js';
import { StartControl } from './start-control.js';

interface Props {
  readonly field: FormField;
  readonly form: FormState;
  readonly control: Control & { readonly disabled: boolean };
  readonly onChange: (value: string | boolean) => void;
}

export function EntryControl({ field, form, control, onChange }: Props) {
  const { type, choices, refuses } = field;
  const value = form.values[field.name] ?? '';
  if (typeof value === 'boolean') {
    return <input {...control} type="checkbox" checked={value} onChange={({ target }) => onChange(target.checked)} />;
  }
  if (field.secret) {
    return <SecretControl {...{ field, control, value, onChange }} isStored={hasStoredSecret(field, form)} />;
  }
  const shared = { ...control, value, onChange: ({ target }: { target: { value: string } }) => onChange(target.value) };
  if (choices) {
    const offered = [...labelsOf(choices)].filter(([choice]) => !refuses?.[choice]?.(form));
    return (
      <select {...shared}>
        <Options choices={Object.fromEntries(offered)} value={value} />
      </select>
    );
  }
  switch (type) {
    case 'eventType':
      return (
        <CodePicker
          kind="eventTypes"
          control={control}
          among={{ forCustomers: hasCustomer(form) || undefined }}
          value={value}
          none="Choose one"
          onChange={onChange}
        />
      );
    case 'customer':
      return <CodePicker kind="customers" control={control} value={value} none="None" onChange={onChange} />;
    case 'prose':
      return <textarea {...shared} className="prose" rows={3} />;
    case 'json':
      return <textarea {...shared} rows={6} autoComplete="off" spellCheck={false} />;
    case 'start':
      return <StartControl control={control} value={value} onChange={onChange} />;
    case 'codes':
    case 'headers':
    case 'parameters':
    case 'filter':
    case 'pem':
      return (
        <textarea {...shared} rows={type === 'pem' || type === 'codes' ? 3 : 2} autoComplete="off" spellCheck={false} />
      );
    case 'number':
      return <input {...shared} inputMode="decimal" autoComplete="off" />;
    default:
      return (
        <input {...shared} inputMode={type === 'seconds' ? 'numeric' : 'text'} autoComplete="off" spellCheck={false} />
      );
  }
}
