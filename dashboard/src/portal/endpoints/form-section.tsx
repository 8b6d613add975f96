import type { ReactNode } from 'react';
import { type FormField, type FormSection, type FormState, wordsOf } from '../../catalog/form-field.js';
import { hasLines, hasStoredSecret } from '../../catalog/form-values.js';
import { SecretControl } from '../../catalog/secret-control.js';
import { type Control, Field, Options } from '../../parts/field.js';
import { labelOf } from './fields.js';

const PLACEHOLDERS: Readonly<Record<string, string>> = {
  webhookUrl: 'https://example.com/webhooks',
  maxBatchSize: '1',
};

export interface Editing {
  readonly form: FormState;
  readonly onChange: (name: string, value: string) => void;
}

function Input({ field, control, form, onChange }: Editing & { field: FormField; control: Control }) {
  const { name, type, choices, secret } = field;
  const value = String(form.values[name]);
  if (secret) {
    return (
      <SecretControl
        {...{ field, value, control: { ...control, disabled: false } }}
        isStored={hasStoredSecret(field, form)}
        onChange={(next) => onChange(name, next)}
      />
    );
  }
  const shared = {
    ...control,
    value,
    onChange: ({ target }: { target: { value: string } }) => onChange(name, target.value),
  };
  if (choices) {
    return (
      <select {...shared}>
        <Options choices={choices} value={value} />
      </select>
    );
  }
  const typed = { ...shared, autoComplete: 'off', autoCapitalize: 'off', spellCheck: false };
  if (hasLines(field) || type === 'pem' || type === 'filter') return <textarea {...typed} rows={3} />;
  const inputMode = type === 'number' ? 'numeric' : name === 'webhookUrl' ? 'url' : undefined;
  return <input {...typed} inputMode={inputMode} placeholder={PLACEHOLDERS[name]} />;
}

export function Fields({ fields, ...editing }: Editing & Pick<FormSection, 'fields'>) {
  return fields.map((field) => (
    <Field
      key={field.name}
      name={field.name}
      label={labelOf(field, editing.form)}
      hint={wordsOf(field.hint, editing.form)}
    >
      {(control) => <Input field={field} control={control} {...editing} />}
    </Field>
  ));
}

export function Section({ section, form, children }: { section: FormSection; form: FormState; children: ReactNode }) {
  return (
    <section>
      <div>
        <h2>{section.title}</h2>
        <p className="muted">{wordsOf(section.about, form)}</p>
      </div>
      <div className="field-pair">{children}</div>
    </section>
  );
}
