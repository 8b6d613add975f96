import { RE2JS } from 're2js';

// The library translates JavaScript's syntax. What the two dialects write alike and read differently is translated here.

/** A run in `\Q…\E`, a property, an escaped surrogate pair, another escape, a class like `[:alpha:]`, or a character. */
const TOKEN = /\\Q.*?(?:\\E|$)|\\[pP]\{\w+(?:=\w+)?\}|\\u[dD][89abAB]\w\w\\u[dD][c-fC-F]\w\w|\\.|\[:\^?[a-z]+:\]|./gs;

/** RE2's `\s` has only five ASCII characters. A class at each end keeps a hyphen beside these from making a range. */
const SPACE = '\\s\\v\\xa0\\u1680\\u2000-\\u200a\\u2028\\u2029\\u202f\\u205f\\u3000\\ufeff\\s';
const NOT_SPACE =
  '\\d\\x00-\\x08\\x0e-\\x1f!-\\x9f\\xa1-\\u167f\\u1681-\\u1fff\\u200b-\\u2027\\u202a-\\u202e\\u2030-\\u205e' +
  '\\u2060-\\u2fff\\u3001-\\ufefe\\uff00-\\u{10ffff}\\d';
const INSIDE_CLASS: Readonly<Record<string, string>> = { '\\s': SPACE, '\\S': NOT_SPACE, '\\b': '\\x08' };
const OUTSIDE_CLASS: Readonly<Record<string, string>> = { '\\s': `[${SPACE}]`, '\\S': `[^${SPACE}]` };
const DOT = '[^\\n\\r\\u2028\\u2029]';

/** RE2 knows Unicode's general categories only by their short names, and spells one property in its own way. */
const SHORT_NAMES = new Map(
  Object.entries({
    Letter: 'L',
    Cased_Letter: 'LC',
    Uppercase_Letter: 'Lu',
    Lowercase_Letter: 'Ll',
    Titlecase_Letter: 'Lt',
    Modifier_Letter: 'Lm',
    Other_Letter: 'Lo',
    Mark: 'M',
    Combining_Mark: 'M',
    Nonspacing_Mark: 'Mn',
    Spacing_Mark: 'Mc',
    Enclosing_Mark: 'Me',
    Number: 'N',
    Decimal_Number: 'Nd',
    digit: 'Nd',
    Letter_Number: 'Nl',
    Other_Number: 'No',
    Punctuation: 'P',
    punct: 'P',
    Connector_Punctuation: 'Pc',
    Dash_Punctuation: 'Pd',
    Open_Punctuation: 'Ps',
    Close_Punctuation: 'Pe',
    Initial_Punctuation: 'Pi',
    Final_Punctuation: 'Pf',
    Other_Punctuation: 'Po',
    Symbol: 'S',
    Math_Symbol: 'Sm',
    Currency_Symbol: 'Sc',
    Modifier_Symbol: 'Sk',
    Other_Symbol: 'So',
    Separator: 'Z',
    Space_Separator: 'Zs',
    Line_Separator: 'Zl',
    Paragraph_Separator: 'Zp',
    Other: 'C',
    Control: 'Cc',
    cntrl: 'Cc',
    Format: 'Cf',
    Surrogate: 'Cs',
    Private_Use: 'Co',
    Unassigned: 'Cn',
    ASCII: 'Ascii',
  }),
);

function* tokensOf(source: string): Generator<{ token: string; isInClass: boolean }> {
  let isInClass = false;
  for (const [token] of source.matchAll(TOKEN)) {
    yield { token, isInClass };
    if (token === '[' || token === ']') isInClass = token === '[';
  }
}

function isValidWithFlagU(source: string): boolean {
  try {
    return new RegExp(source, 'u').unicode;
  } catch {
    return false;
  }
}

function translated(token: string, isInClass: boolean): string {
  const [, opening, name] = /^(\\[pP])\{(?:(?:General_Category|gc|Script|sc)=)?(\w+)\}$/.exec(token) ?? [];
  if (name) return `${opening}{${SHORT_NAMES.get(name) ?? name}}`;
  return (isInClass ? INSIDE_CLASS : OUTSIDE_CLASS)[token] ?? token;
}

/** The RE2 pattern that matches what a JavaScript pattern does with the flag `u`. RE2's own syntax passes through. */
export function inRe2Syntax(source: string): string {
  const hasFlagForDots = /\(\?[imU]*s[imU]*[-:)]/.test(source);
  // A surrogate pair is one character, except in a pattern for UTF-16, whose ranges may begin at the second half.
  const joinsPairs = isValidWithFlagU(source);
  const tokens = [...tokensOf(source)].map(({ token, isInClass }) => {
    if (joinsPairs && /^(\\u\w{4}){2}$/.test(token)) return JSON.parse(`"${token}"`) as string;
    return token === '.' && !isInClass && !hasFlagForDots ? DOT : translated(token, isInClass);
  });
  return RE2JS.translateRegExp(tokens.join(''));
}

/** RE2 refuses `\1`, but reads `\k<name>` and `\10` as plain characters. */
export function hasBackreference(source: string): boolean {
  const outside = [...tokensOf(source)].filter(({ isInClass }) => !isInClass).map(({ token }) => token);
  return source.includes('(') && outside.some((token) => /^\\[k1-9]$/.test(token));
}
