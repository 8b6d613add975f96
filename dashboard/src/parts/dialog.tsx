import { useMutation } from '@tanstack/react-query';
import { createContext, type ReactNode, use, useEffect, useId, useLayoutEffect, useRef, useState } from 'react';
import type { Action } from '../api/action.js';
import { Button } from './button.js';
import { useNotify } from './notices.js';
import { Problem } from './page.js';

const DialogContext = createContext<(dialog: ReactNode) => void>(() => {});

/** Shows a dialog in place of any other; `null` closes it. */
export const useShowDialog = () => use(DialogContext);

/** The open dialog lives above the page, because a live update may take away the row that opened it. */
export function Dialogs({ children }: { children: ReactNode }) {
  const [dialog, show] = useState<ReactNode>(null);
  useEffect(() => {
    const close = (): void => show(null);
    addEventListener('popstate', close);
    return () => removeEventListener('popstate', close);
  }, []);
  return (
    <DialogContext value={show}>
      {children}
      {dialog}
    </DialogContext>
  );
}

interface DialogProps {
  readonly title: string;
  /** Missing when there is nothing left to do. */
  readonly submitLabel?: string;
  readonly isDestructive?: boolean;
  readonly children: ReactNode;
}

interface Submission {
  readonly onSubmit: () => void;
  readonly isBusy: boolean;
  readonly error: Error | null;
}

/** The browser's own modal: it holds the focus, closes on Escape, and then gives the focus back. */
export function Dialog({
  title,
  submitLabel,
  isDestructive,
  onSubmit,
  isBusy,
  error,
  children,
}: DialogProps & Submission) {
  const show = useShowDialog();
  const dialog = useRef<HTMLDialogElement>(null);
  const titleId = useId();
  useLayoutEffect(() => {
    const element = dialog.current;
    element?.showModal();
    return () => element?.close();
  }, []);

  return (
    <dialog ref={dialog} aria-labelledby={titleId} onClose={() => show(null)}>
      <form
        onSubmit={(event) => {
          event.preventDefault();
          onSubmit();
        }}
      >
        <h2 id={titleId}>{title}</h2>
        {children}
        {error && <Problem>{error.message}</Problem>}
        <div className="actions">
          <Button onClick={() => show(null)}>Close</Button>
          {submitLabel && (
            <Button type="submit" look={isDestructive ? 'danger' : 'primary'} isBusy={isBusy}>
              {submitLabel}
            </Button>
          )}
        </div>
      </form>
    </dialog>
  );
}

/** Closes when its action has succeeded, and otherwise stays with the API's message. */
export function ActionDialog({ action, ...dialog }: DialogProps & { readonly action: Action }) {
  const show = useShowDialog();
  const notify = useNotify();
  const { mutate, isPending, error } = useMutation({ mutationFn: action, onSuccess: (text) => notify({ text }) });
  // The callback of `mutate` does not run once this dialog is gone, so it cannot close a later one.
  const submit = (): void => mutate(undefined, { onSuccess: () => show(null) });
  return <Dialog {...dialog} onSubmit={submit} isBusy={isPending} error={error} />;
}
