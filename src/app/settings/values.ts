import { isIP } from 'node:net';

/** How the text of a setting becomes its value. */
export interface ValueType<T> {
  /** Completes "Set it to …". */
  readonly expected: string;
  /** Undefined for a text that is wrong. */
  parse(text: string): T | undefined;
}

export const anyText: ValueType<string> = { expected: 'any text', parse: (text) => text };

export function matching(pattern: RegExp, expected: string): ValueType<string> {
  return { expected, parse: (text) => (pattern.test(text) ? text : undefined) };
}

export function wholeNumber(min: number, max: number, why = ''): ValueType<number> {
  return {
    expected: `a whole number from ${min} to ${max}${why}`,
    parse: (text) => (/^\d+$/.test(text) && Number(text) >= min && Number(text) <= max ? Number(text) : undefined),
  };
}

export function span(unit: 'seconds' | 'hours' | 'days', max: number, { mayBeZero = false } = {}): ValueType<number> {
  const isInRange = (value: number): boolean => (mayBeZero || value > 0) && value <= max;
  return {
    expected: `a number of ${unit} ${mayBeZero ? 'from' : 'above'} 0, up to ${max}`,
    parse: (text) => (/^\d*\.?\d+$/.test(text) && isInRange(Number(text)) ? Number(text) : undefined),
  };
}

export function oneOf<Choice extends string>(choices: readonly Choice[]): ValueType<Choice> {
  return {
    expected: `one of ${choices.join(', ')}`,
    parse: (text) => choices.find((each) => each.toLowerCase() === text.toLowerCase()),
  };
}

export const flag: ValueType<boolean> = {
  expected: 'true or false',
  parse: (text) => (/^(true|false|1|0)$/i.test(text) ? /^(true|1)$/i.test(text) : undefined),
};

export const host: ValueType<string> = {
  expected: 'an address or host name without a port, such as 127.0.0.1 or 0.0.0.0',
  parse: (text) => (isIP(text) || /^[\w.-]+$/.test(text) ? text : undefined),
};

export const hostAndPort: ValueType<string> = {
  expected: 'a host and port, such as temporal:7233',
  parse: (text) => (/^[^/@]+:\d+$/.test(text) && URL.canParse(`tcp://${text}`) ? text : undefined),
};

/** One URL for each host: those of Pulsar and Postgres may list several, separated by commas. */
export function urlsIn(text: string): string[] {
  const [, before = '', hosts = '', after = ''] = /^(\S*?:\/\/(?:[^/?#]*@)?)([^/?#]*)(.*)$/.exec(text) ?? [];
  return hosts.split(',').map((each) => before + each + after);
}

export function url(schemes: readonly string[], example: string): ValueType<string> {
  const isSound = (each: string): boolean =>
    URL.canParse(each) && new URL(each).hostname !== '' && schemes.includes(new URL(each).protocol.slice(0, -1));
  return {
    expected: `a URL that begins with ${schemes.map((scheme) => `${scheme}://`).join(' or ')}, such as ${example}`,
    parse: (text) => (urlsIn(text).every(isSound) ? text : undefined),
  };
}

export const token = matching(
  /^[\x21-\x7e]+$/,
  'ASCII text without spaces, such as the output of `openssl rand -hex 32`',
);

export const apiUrl: ValueType<string> = {
  expected: 'an http:// or https:// URL with no password or query, such as https://postrider.example.com',
  parse: (text) => (/^https?:\/\/[^/@\s]+(\/[^?#]*)?$/i.test(text) && URL.canParse(text) ? text : undefined),
};
