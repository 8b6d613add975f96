import { LRUCache } from 'lru-cache';
import { type Overload, overload } from './overloads.js';
import { budget, SLOW_STEP } from './steps.js';
import { Duration, HOUR, MILLISECOND, MINUTE, SECOND, Timestamp } from './time.js';
import { offsetMillis } from './time-parsing.js';
import { DURATION, TIMESTAMP } from './values.js';

const DAY_MILLIS = 86_400_000;

/** By the name of a zone, which may come from a payload. Each writes a date that ends like `GMT+01:00`. */
const offsetFormats = new LRUCache<string, Intl.DateTimeFormat>({
  max: 1_000,
  memoMethod: (timeZone) => new Intl.DateTimeFormat('en-US', { timeZone, timeZoneName: 'longOffset' }),
});

function offsetAt(millis: number, zone: string): number {
  if (zone === '') return 0;
  const fixed = offsetMillis(zone);
  if (!Number.isNaN(fixed)) return fixed;
  const [, offset] = offsetFormats.memo(zone).format(millis).split('GMT');
  return offset ? offsetMillis(offset) : 0;
}

/** Each reads a date whose UTC fields show the clock of the zone. A date's local fields would depend on the host. */
const FIELDS: Record<string, (clock: Date) => number> = {
  getFullYear: (clock) => clock.getUTCFullYear(),
  getMonth: (clock) => clock.getUTCMonth(),
  getDate: (clock) => clock.getUTCDate(),
  getDayOfMonth: (clock) => clock.getUTCDate() - 1,
  getDayOfWeek: (clock) => clock.getUTCDay(),
  getDayOfYear: (clock) => (clock.getTime() - new Date(clock).setUTCMonth(0, 1)) / DAY_MILLIS,
  getHours: (clock) => clock.getUTCHours(),
  getMinutes: (clock) => clock.getUTCMinutes(),
  getSeconds: (clock) => clock.getUTCSeconds(),
  getMilliseconds: (clock) => clock.getUTCMilliseconds(),
};

function fieldOverloads([name, read]: [string, (clock: Date) => number]): Overload[] {
  const get = ({ millis }: Timestamp, zone = ''): bigint => {
    budget.spend(SLOW_STEP);
    return BigInt(read(new Date(millis + offsetAt(millis, zone))));
  };
  return [overload(name, [TIMESTAMP], get), overload(name, [TIMESTAMP, 'string'], get)];
}

export const TIME_FUNCTIONS: readonly Overload[] = [
  ...Object.entries(FIELDS).flatMap(fieldOverloads),
  overload('getHours', [DURATION], ({ nanos }) => nanos / HOUR),
  overload('getMinutes', [DURATION], ({ nanos }) => nanos / MINUTE),
  overload('getSeconds', [DURATION], ({ nanos }) => nanos / SECOND),
  // Unlike the three above, CEL defines this one as the part below a second.
  overload('getMilliseconds', [DURATION], ({ nanos }) => (nanos % SECOND) / MILLISECOND),
  overload('+', [TIMESTAMP, DURATION], (a, b) => new Timestamp(a.nanos + b.nanos)),
  overload('+', [DURATION, TIMESTAMP], (a, b) => new Timestamp(a.nanos + b.nanos)),
  overload('+', [DURATION, DURATION], (a, b) => new Duration(a.nanos + b.nanos)),
  overload('-', [TIMESTAMP, DURATION], (a, b) => new Timestamp(a.nanos - b.nanos)),
  overload('-', [TIMESTAMP, TIMESTAMP], (a, b) => new Duration(a.nanos - b.nanos)),
  overload('-', [DURATION, DURATION], (a, b) => new Duration(a.nanos - b.nanos)),
];
