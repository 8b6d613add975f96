import { type ComponentProps, useId } from 'react';

interface Props extends ComponentProps<'input'> {
  readonly label: string;
  readonly about?: string;
}

/** A radio button or a checkbox, with a line about it. A click anywhere on it counts. */
export function Option({ label, about, ...input }: Props) {
  const id = useId();
  return (
    <label className="option">
      <input type="radio" aria-label={label} aria-describedby={about && id} {...input} />
      <strong>{label}</strong>
      {about && <small id={id}>{about}</small>}
    </label>
  );
}
