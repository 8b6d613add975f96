import { Check, Copy, ExternalLink, type LucideIcon } from 'lucide-react';
import { type ComponentProps, useEffect, useState } from 'react';

interface ButtonProps extends ComponentProps<'button'> {
  readonly icon?: LucideIcon;
  readonly look?: 'primary' | 'danger';
  readonly isBusy?: boolean;
}

/** A busy button ignores clicks but is not `disabled`, which would drop the keyboard's focus. */
export function Button({ icon: Icon, look, isBusy, onClick, children, ...rest }: ButtonProps) {
  return (
    <button
      type="button"
      className="button"
      data-look={look}
      aria-disabled={isBusy || undefined}
      onClick={isBusy ? (event) => event.preventDefault() : onClick}
      {...rest}
    >
      {Icon && <Icon />}
      {children}
    </button>
  );
}

export function IconButton({ label, ...rest }: ButtonProps & { readonly label: string }) {
  return <Button className="icon-button" aria-label={label} title={label} {...rest} />;
}

const COPIED_MILLIS = 1_500;

/** A frame may use the clipboard's API only if its parent allows that. The older command needs only the click. */
async function copy(text: string): Promise<boolean> {
  try {
    await navigator.clipboard.writeText(text);
    return true;
  } catch {
    const supply = (event: ClipboardEvent): void => {
      event.clipboardData?.setData('text/plain', text);
      event.preventDefault();
    };
    document.addEventListener('copy', supply);
    const isCopied = document.execCommand('copy');
    document.removeEventListener('copy', supply);
    return isCopied;
  }
}

export function CopyButton({ text, what }: { text: string; what: string }) {
  const [isCopied, setIsCopied] = useState(false);
  useEffect(() => {
    if (!isCopied) return;
    const timer = setTimeout(() => setIsCopied(false), COPIED_MILLIS);
    return () => clearTimeout(timer);
  }, [isCopied]);

  // A page on plain HTTP has no clipboard, unless it is on loopback.
  if (!isSecureContext) return null;
  return (
    <IconButton
      icon={isCopied ? Check : Copy}
      label={isCopied ? 'Copied' : `Copy ${what}`}
      onClick={() => copy(text).then(setIsCopied)}
    />
  );
}

export function WorkflowLink({ url }: { url: string | null }) {
  if (url === null) return null;
  return (
    <a className="button" href={url} target="_blank" rel="noreferrer">
      <ExternalLink />
      Open in Temporal
    </a>
  );
}

export function CopyableId({ text, what }: { text: string; what: string }) {
  return (
    <span className="copyable">
      <code>{text}</code>
      <CopyButton text={text} what={what} />
    </span>
  );
}
