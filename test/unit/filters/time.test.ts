import { afterAll, beforeAll, describe, expect, test, vi } from 'vitest';
import { failure, MATCH, verdictOn } from './verdict.js';

const SAME_TIMES = [
  ['2026-03-01T10:00:00.123456+00:00', '2026-03-01T10:00:00.123456Z'],
  ['2026-03-01T10:00:00.123456789-05:30', '2026-03-01T15:30:00.123456789Z'],
  ['2026-03-01T10:00:00.1234567891234Z', '2026-03-01T10:00:00.123456789Z'],
  ['2026-03-01t10:00:00.500z', '2026-03-01T10:00:00.5Z'],
  ['2026-03-01 10:00:00-00:00', '2026-03-01T10:00:00Z'],
  ['2024-02-29T00:00:00+23:59', '2024-02-28T00:01:00Z'],
  ['1969-12-31T23:59:59.25Z', '1969-12-31T23:59:59.25Z'],
  ['0001-01-01T00:00:00Z', '0001-01-01T00:00:00Z'],
  ['2016-12-31T23:59:60Z', '2016-12-31T23:59:59.999999999Z'],
  ['2016-12-31T15:59:60.5-08:00', '2016-12-31T23:59:59.999999999Z'],
  // These have no zone. New York's clocks skip the second of them.
  ['2026-03-01T10:00:00', '2026-03-01T10:00:00Z'],
  ['2026-03-08T02:30:00.000', '2026-03-08T02:30:00Z'],
  ['2026-03-01 10:00:00.123456', '2026-03-01T10:00:00.123456Z'],
  ['March 1, 2026 10:00:00 PM', '2026-03-01T22:00:00Z'],
  ['Sun Mar 01 2026 10:00 (UTC+1)', '2026-03-01T10:00:00Z'],
  // Senders write these too, although RFC 3339 does not have them.
  ['2026-03-01T10:00+01:00', '2026-03-01T09:00:00Z'],
  ['2026-03-01T10:00:00+0100', '2026-03-01T09:00:00Z'],
  ['2026-03-01 10:00:00.123456+01', '2026-03-01T09:00:00.123456Z'],
  ['2026-03-01 10:00:00 UTC', '2026-03-01T10:00:00Z'],
  ['2026/03/01 10:00:00 PST', '2026-03-01T18:00:00Z'],
  ['Sun, 01 Mar 2026 10:00:00 GMT', '2026-03-01T10:00:00Z'],
  ['Sun Mar 01 10:00:00 +0200 2026', '2026-03-01T08:00:00Z'],
];

const TRUE_EVERYWHERE = [
  'timestamp("2026-03-01T10:00:00.123456+00:00") > creationDate',
  'timestamp("2026-03-01T10:00:00.000") == timestamp("2026-03-01T10:00:00Z")',
  'timestamp("March 1, 2026 10:00:00") == timestamp("2026-03-01T10:00:00Z")',
  'timestamp("2026-03-08T02:30:00Z").getHours() == 2 && timestamp("2026-03-08T02:30:00Z").getHours("UTC") == 2',
  'timestamp("2026-03-08T01:30:00Z").getHours("Europe/Paris") == 2',
  'timestamp("2026-03-08T06:59:59Z").getHours("America/New_York") == 1',
  'timestamp("2026-03-08T07:00:00Z").getHours("America/New_York") == 3',
  'timestamp("2026-10-04T02:15:00Z").getMinutes("UTC") == 15',
  'timestamp("2026-07-01T00:30:00Z").getDayOfYear() == 181',
  'timestamp("2026-07-01T00:30:00Z").getDayOfYear("UTC") == 181',
  'timestamp("2024-12-31T23:00:00Z").getDayOfYear() == 365',
  'timestamp("2024-12-31T23:00:00Z").getDayOfYear("Asia/Tokyo") == 0',
  'timestamp("0001-01-01T12:00:00Z").getFullYear("Europe/London") == 1',
  'timestamp("1880-01-01T00:00:00Z").getSeconds("America/New_York") == 58',
  'timestamp("1969-12-31T23:59:59.9999Z").getFullYear() == 1969',
  '(duration("1h") + creationDate).getHours() == 9',
  'creationDate.getMonth() == 0 && creationDate.getDate() == 31 && creationDate.getDayOfMonth() == 30',
  'creationDate.getDayOfWeek() == 6 && creationDate.getDayOfWeek("Pacific/Honolulu") == 5',
  'creationDate.getHours("+05:45") == 13 && creationDate.getMinutes("+05:45") == 45',
  'creationDate.getDate("-08:30") == 30 && creationDate.getHours("01:00") == 9',
];

describe.each([
  ['UTC', 0],
  ['America/New_York', 300],
  ['Australia/Lord_Howe', -660],
])('on a host in %s', (zone, minutesBehindUtc) => {
  beforeAll(() => {
    vi.stubEnv('TZ', zone);
    expect(new Date('2026-01-01T00:00:00Z').getTimezoneOffset()).toBe(minutesBehindUtc);
  });
  afterAll(() => void vi.unstubAllEnvs());

  test.each(SAME_TIMES)('%s is %s', (written, utc) => {
    const filter = `timestamp(payload) == timestamp("${utc}") && string(timestamp(payload)) == "${utc}"`;
    expect(verdictOn(filter, `"${written}"`)).toEqual(MATCH);
  });

  test.each(TRUE_EVERYWHERE)('%s', (filter) => {
    expect(verdictOn(filter)).toEqual(MATCH);
  });
});

test.each([
  'timestamp("2026-03-01T10:00:00.000000001Z") > timestamp("2026-03-01T10:00:00Z")',
  'timestamp("2026-03-01T10:00:00.000002Z") - timestamp("2026-03-01T10:00:00.000001Z") == duration("1us")',
  'creationDate + duration("1ns") > creationDate && duration("8760h1ns") > duration("8760h")',
  'duration("-1.5s") + duration("-1.5s") == duration("-3s") && duration("1s") - duration("1.5s") == duration("-500ms")',
  'duration("1h30m").getMinutes() == 90 && duration("-90m").getHours() == -1 && duration("0") == duration("0s")',
  'string(duration("-0.25s")) == "-0.25s" && duration("1.5s").getMilliseconds() == 500',
  'timestamp(1769846400) == creationDate && int(creationDate + duration("999ms")) == 1769846400',
  'type(creationDate) == google.protobuf.Timestamp',
  // Senders use the first and the last day for "never".
  'creationDate - timestamp("0001-01-01T00:00:00Z") > duration("24h")',
  'timestamp("9999-12-31T23:59:59Z") - creationDate > duration("24h")',
])('%s', (filter) => {
  expect(verdictOn(filter)).toEqual(MATCH);
});

test.each([
  ['timestamp("2026-02-30T10:00:00Z") > creationDate', /RFC 3339/],
  ['timestamp("2026-03-01T25:00:00Z") > creationDate', /RFC 3339/],
  ['timestamp("2026-03-01T10:00:00+24:00") > creationDate', /RFC 3339/],
  ['timestamp("1") > creationDate', /RFC 3339/],
  ['timestamp("9999-12-31T23:59:59Z") + duration("1s") > creationDate', /years 1 to 9999/],
  ['duration("1d") > duration("1h")', /duration\(\)/],
  ['duration("h") < duration("1h")', /duration\(\)/],
  ['duration("99999999h") > duration("1h")', /9,000 years/],
  ['creationDate.getHours("Mars/Olympus") == 1', /Mars\/Olympus/],
])('%s fails', (filter, error) => {
  expect(verdictOn(filter)).toEqual(failure(error));
});
