/** Whether text can be stored whole: Postgres refuses U+0000, and half of a surrogate pair has no UTF-8 form. */
export function isStorable(text: string): boolean {
  return !text.includes('\0') && !/\p{Surrogate}/u.test(text);
}

/** Whether text can be a `businessId`, a `channel` or an `orderingKey`. */
export function isLabel(text: string): boolean {
  return isStorable(text) && (text.length <= 85 || new TextEncoder().encode(text).length <= 255);
}

/** Text that is safe on a terminal: control characters and those that turn the writing direction show as escapes. */
export function printable(text: string): string {
  return text.replace(
    /[\p{Control}\p{Bidi_Control}\u2028\u2029]/gu,
    (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );
}

/** A user's value inside a message: quoted, printable and short. */
export function quoted(text: string): string {
  return `"${printable(text.length > 120 ? `${text.slice(0, 120)}…` : text)}"`;
}
