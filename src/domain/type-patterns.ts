// Which event types a subscription takes: one code, or a list of codes and patterns.

export interface TypeChoice {
  readonly eventTypeCode: string | null;
  readonly eventTypeCodes?: readonly string[] | null;
  /** A customer's subscription takes only the types that are for customers. */
  readonly customerCode?: string | null;
}

export const MOST_TYPE_PATTERNS = 200;

/** A code in which `*` may stand for any text. Those of the notices begin with "_". */
export const TYPE_PATTERN = /^[A-Za-z0-9*_][A-Za-z0-9._*-]{0,99}$/;

export const isPattern = (codeOrPattern: string): boolean => codeOrPattern.includes('*');

/**
 * `*` stands for any text, dots included, but not for the "_" that a notice's type begins with. It is no regular
 * expression, which many stars would make very slow.
 */
export function matchesPattern(pattern: string, code: string): boolean {
  if (!isPattern(pattern)) return pattern === code;
  if (code.startsWith('_') && !pattern.startsWith('_')) return false;
  const [start = '', ...middle] = pattern.split('*');
  const end = middle.pop() ?? '';
  if (!code.startsWith(start)) return false;
  let reached = start.length;
  for (const part of middle) {
    const index = code.indexOf(part, reached);
    if (index < 0) return false;
    reached = index + part.length;
  }
  return code.length - end.length >= reached && code.endsWith(end);
}

export function typePatternsOf({ eventTypeCode, eventTypeCodes }: TypeChoice): readonly string[] {
  return eventTypeCodes ?? (eventTypeCode === null ? [] : [eventTypeCode]);
}

/** By the code alone. */
export function takesType(choice: TypeChoice, code: string): boolean {
  return typePatternsOf(choice).some((pattern) => matchesPattern(pattern, code));
}

export function takesEventType(
  choice: TypeChoice,
  { code, forCustomers }: { readonly code: string; readonly forCustomers?: boolean },
): boolean {
  return (!choice.customerCode || forCustomers === true) && takesType(choice, code);
}
