/** The default of Windows and macOS. */
export const DOUBLE_CLICK_MILLIS = 500;

function dropIfRepeated(event: MouseEvent | KeyboardEvent): void {
  const isRepeated = event instanceof KeyboardEvent ? event.key === 'Enter' && event.repeat : event.detail > 1;
  if (isRepeated) {
    event.preventDefault();
    event.stopPropagation();
  } else {
    removeEventListener(event.type as 'click' | 'keydown', dropIfRepeated, true);
  }
}

/**
 * Drops the second click of a double click, and the repeats of a held Enter. Once the first has opened or closed a
 * dialog, they would land on whatever is under the pointer or has the focus by then.
 */
export function ignoreRestOfPress(): void {
  addEventListener('click', dropIfRepeated, true);
  addEventListener('keydown', dropIfRepeated, true);
}
