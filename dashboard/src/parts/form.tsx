import { type ComponentProps, createContext, use, useLayoutEffect, useRef, useState } from 'react';
import { inPageWords, type LabelledField } from '../text/api-messages.js';
import { Problem } from './page.js';

type ShownError = ReturnType<typeof inPageWords>;
type Control = HTMLInputElement | HTMLSelectElement | HTMLTextAreaElement;

const ErrorContext = createContext<ShownError | undefined>(undefined);

/** The form's error, if it is about the field of this name. Without a name: if it is about no field. */
export function useProblemAt(name: string | undefined): string | undefined {
  const error = use(ErrorContext);
  return error?.at === name ? error?.text : undefined;
}

function labelled(control: Control): LabelledField {
  const options = control instanceof HTMLSelectElement ? [...control.options] : [];
  return {
    name: control.name,
    label: (control.labels?.[0] ?? control.querySelector('legend'))?.textContent ?? control.name,
    choices: new Map(options.map(({ value, text }) => [value, text])),
  };
}

interface Props extends Omit<ComponentProps<'form'>, 'onSubmit'> {
  readonly onSubmit: () => void;
  readonly error: Error | undefined;
}

/** Its controls have the API's names, so an error finds its field and the labels that are on show. */
export function Form({ onSubmit, error, children, ...rest }: Props) {
  const form = useRef<HTMLFormElement>(null);
  const [shown, show] = useState<ShownError>();
  useLayoutEffect(() => {
    const controls = [...(form.current?.querySelectorAll<Control>('[name]') ?? [])];
    const next = error && inPageWords(error.message, controls.map(labelled));
    show(next);
    const atFault = controls.find(({ name }) => name === next?.at);
    atFault?.closest('details')?.setAttribute('open', '');
    atFault?.focus();
  }, [error]);

  return (
    <form
      ref={form}
      onSubmit={(event) => {
        event.preventDefault();
        onSubmit();
      }}
      {...rest}
    >
      <ErrorContext value={shown}>{children}</ErrorContext>
    </form>
  );
}

export function FormProblem() {
  const problem = useProblemAt(undefined);
  return problem && <Problem>{problem}</Problem>;
}
