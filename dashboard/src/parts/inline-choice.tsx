import { useId } from 'react';
import { type Choices, Options } from './field.js';

interface Props {
  readonly label: string;
  readonly choices: Choices;
  readonly value: string;
  readonly onChange: (value: string) => void;
}

/** A choice in a bar, with its label beside it. */
export function InlineChoice({ label, choices, value, onChange }: Props) {
  const id = useId();
  return (
    <div className="inline-choice">
      <label htmlFor={id}>{label}</label>
      <select id={id} value={value} onChange={({ target }) => onChange(target.value)}>
        <Options choices={choices} value={value} />
      </select>
    </div>
  );
}
