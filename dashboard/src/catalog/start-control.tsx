import { type Control, Options, TimeInput } from '../parts/field.js';

/** The value while a time has been chosen but not yet given. The input is required, so it is never sent. */
const SOME_TIME = 'time';
const STARTS = { '': 'With the next event', earliest: 'With the oldest stored event', [SOME_TIME]: 'At a past time' };

interface Props {
  readonly control: Control & { readonly disabled: boolean };
  /** Empty, `earliest` or a time. */
  readonly value: string;
  readonly onChange: (value: string) => void;
}

export function StartControl({ control, value, onChange }: Props) {
  const choice = value === '' || value === 'earliest' ? value : SOME_TIME;
  return (
    <>
      <select {...control} value={choice} onChange={({ target }) => onChange(target.value)}>
        <Options choices={STARTS} value={choice} />
      </select>
      {choice === SOME_TIME && (
        <TimeInput
          aria-label="Start time"
          required
          disabled={control.disabled}
          value={value}
          onChange={(time) => onChange(time || SOME_TIME)}
        />
      )}
    </>
  );
}
