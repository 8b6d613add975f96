import { type ComponentProps, type ReactNode, useId } from 'react';
import { useProblemAt } from './form.js';

export interface Control {
  readonly id: string;
  readonly name: string | undefined;
  readonly 'aria-describedby': string | undefined;
  readonly 'aria-invalid': boolean;
}

interface FieldProps {
  /** The API's name for it, by which a form's error finds it. */
  readonly name?: string;
  readonly label: string;
  readonly hint?: string;
  readonly problem?: string;
  readonly children: (control: Control) => ReactNode;
}

export function Field({ name, label, hint, problem: ownProblem, children }: FieldProps) {
  const id = useId();
  const formProblem = useProblemAt(name);
  const problem = ownProblem ?? (name && formProblem);
  const noteId = problem || hint ? `${id}-note` : undefined;
  return (
    <div className="field">
      <label htmlFor={id}>{label}</label>
      {children({ id, name, 'aria-describedby': noteId, 'aria-invalid': problem !== undefined })}
      {problem && (
        <small id={noteId} className="field-problem" role="alert">
          {problem}
        </small>
      )}
      {hint && !problem && <small id={noteId}>{hint}</small>}
    </div>
  );
}

interface ValueProps extends Pick<FieldProps, 'name' | 'label' | 'hint'> {
  readonly value: string | undefined;
  readonly onChange: (value: string) => void;
}

export type Choices = readonly string[] | Readonly<Record<string, string>>;

export const labelsOf = (choices: Choices): Map<string, string> =>
  new Map(Array.isArray(choices) ? choices.map((each) => [each, each]) : Object.entries(choices));

/** A value that is not among the choices, such as a deleted code in a bookmark, still shows. */
export function Options({ choices, value, none }: { choices: Choices; value: string | undefined; none?: string }) {
  const labels = labelsOf(choices);
  if (value && !labels.has(value)) labels.set(value, value);
  return (
    <>
      {none !== undefined && <option value="">{none}</option>}
      {[...labels].map(([each, label]) => (
        <option key={each} value={each}>
          {label}
        </option>
      ))}
    </>
  );
}

export function ChoiceField({
  value = '',
  onChange,
  choices,
  none,
  ...field
}: ValueProps & { choices: Choices; none?: string }) {
  return (
    <Field {...field}>
      {(control) => (
        <select {...control} value={value} onChange={({ target }) => onChange(target.value)}>
          <Options choices={choices} value={value} none={none} />
        </select>
      )}
    </Field>
  );
}

/** The input speaks local time without a zone, and the API speaks UTC. */
function asLocalTime(date: string): string {
  const moment = new Date(date);
  if (Number.isNaN(moment.getTime())) return '';
  const pad = (value: number, width = 2): string => String(value).padStart(width, '0');
  const day = `${pad(moment.getFullYear(), 4)}-${pad(moment.getMonth() + 1)}-${pad(moment.getDate())}`;
  return `${day}T${pad(moment.getHours())}:${pad(moment.getMinutes())}`;
}

/** They bound what the picker offers, and what the form lets through. */
interface TimeBounds {
  readonly earliest?: string;
  readonly latest?: string;
}

type TimeInputProps = Omit<ComponentProps<'input'>, 'value' | 'onChange'> &
  Pick<ValueProps, 'value' | 'onChange'> &
  TimeBounds;

export function TimeInput({ value = '', onChange, earliest, latest, ...input }: TimeInputProps) {
  return (
    <input
      {...input}
      type="datetime-local"
      min={earliest && asLocalTime(earliest)}
      max={latest ? asLocalTime(latest) : '2999-12-31T23:59'}
      value={asLocalTime(value)}
      onChange={({ target }) => onChange(target.value && new Date(target.value).toISOString())}
    />
  );
}

export function TimeField({ value, onChange, earliest, latest, ...field }: ValueProps & TimeBounds) {
  return <Field {...field}>{(control) => <TimeInput {...control} {...{ value, onChange, earliest, latest }} />}</Field>;
}

export function TextField({ value = '', onChange, isRequired, ...field }: ValueProps & { isRequired?: boolean }) {
  return (
    <Field {...field}>
      {(control) => (
        <input
          {...control}
          required={isRequired}
          pattern={isRequired ? '.*\\S.*' : undefined}
          autoComplete="off"
          spellCheck={false}
          value={value}
          onChange={({ target }) => onChange(target.value)}
        />
      )}
    </Field>
  );
}

export function JsonField({ value, onChange, rows = 5, ...field }: ValueProps & { rows?: number }) {
  return (
    <Field {...field}>
      {(control) => (
        <textarea
          {...control}
          rows={rows}
          spellCheck={false}
          value={value}
          onChange={({ target }) => onChange(target.value)}
        />
      )}
    </Field>
  );
}
