import { quoted } from '../../../domain/text.js';
import { Duration, HOUR, MILLISECOND, MINUTE, SECOND, Timestamp } from './time.js';

/** RFC 3339, and what senders make of it: no seconds, no zone, or a shorter offset. */
const DATE_TIME = /^(\d{4}-\d\d-(\d\d))[T ](\d\d:\d\d)(?::(\d\d)(?:\.(\d+))?)? ?(?:Z|UTC|([+-]\d\d(?::?\d\d)?))?$/i;
const OFFSET = /^([+-]?)([01]\d|2[0-3])(?::?([0-5]\d))?(?::([0-5]\d))?$/;

const UNITS: Record<string, bigint> = {
  ns: 1n,
  us: 1_000n,
  µs: 1_000n,
  ms: MILLISECOND,
  s: SECOND,
  m: MINUTE,
  h: HOUR,
};
const DURATION_PART = /(?=\.?\d)(\d*)(?:\.(\d*))?(ns|us|µs|ms|s|m|h)/g;
const DURATION_TEXT = new RegExp(`^[+-]?(0|(${DURATION_PART.source})+)$`);
const LONGEST_DURATION_TEXT = 40;

/** How many milliseconds an offset such as `+05:30` is ahead of UTC. It gives NaN for any other text. */
export function offsetMillis(text: string): number {
  const [, sign, hours, minutes = 0, seconds = 0] = OFFSET.exec(text) ?? [];
  return (sign === '-' ? -1_000 : 1_000) * (Number(hours) * 3_600 + Number(minutes) * 60 + Number(seconds));
}

function fromDateTime(match: RegExpExecArray): Timestamp | undefined {
  const [, date, day, hourAndMinute, second = '00', fraction = '', offset = '00'] = match;
  // `Date` takes February 30 for a day in March.
  if (new Date(`${date}T00:00Z`).getUTCDate() !== Number(day)) return undefined;
  // CEL has no leap seconds. The last instant of the minute keeps both the date and the order.
  const [wholeSecond, nanos] = second === '60' ? ['59', '999999999'] : [second, fraction.slice(0, 9).padEnd(9, '0')];
  const millis = Date.parse(`${date}T${hourAndMinute}:${wholeSecond}Z`) - offsetMillis(offset);
  return Number.isNaN(millis) ? undefined : new Timestamp(BigInt(millis) * MILLISECOND + BigInt(nanos));
}

/** Stored filters rely on the other notations that `Date.parse` reads, such as HTTP's, at these lengths. */
function fromOtherNotation(text: string): Timestamp | undefined {
  if (text.length < 20 || text.length > 30) return undefined;
  const withoutComments = text.replace(/\([^)]*\)?/g, ' ');
  const zone = /(?<![a-z])[ECMP][SD]T(?![a-z])/i.exec(withoutComments)?.[0] ?? 'UTC';
  const offset = /(?:GMT|UTC?|Z|:[\d.]+(?: *[AP]M)?) *([+-][\d:]+)/i.exec(withoutComments)?.[1] ?? '';
  // The last zone in a text is the one that counts, and without one `Date.parse` would take the host's.
  const millis = Date.parse(`${withoutComments} ${zone}${offset}`);
  return Number.isNaN(millis) ? undefined : Timestamp.fromMillis(millis);
}

/** A time without a zone is in UTC. */
export function parseTimestamp(text: string): Timestamp {
  const match = DATE_TIME.exec(text);
  const timestamp = match ? fromDateTime(match) : fromOtherNotation(text);
  if (timestamp) return timestamp;
  throw new Error(`timestamp() needs an RFC 3339 time such as "2026-03-01T10:00:00Z", and got ${quoted(text)}`);
}

export function parseDuration(text: string): Duration {
  if (text.length > LONGEST_DURATION_TEXT || !DURATION_TEXT.test(text)) {
    throw new Error(`duration() needs text such as "1h30m", in h, m, s, ms, us or ns, and got ${quoted(text)}`);
  }
  let nanos = 0n;
  for (const [, whole, fraction = '', unit = ''] of text.matchAll(DURATION_PART)) {
    nanos += (BigInt(whole + fraction) * (UNITS[unit] ?? 0n)) / 10n ** BigInt(fraction.length);
  }
  return new Duration(text.startsWith('-') ? -nanos : nanos);
}
