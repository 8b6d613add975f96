/** Ten years: past any deadline in practice, yet a date that JSON, Postgres and Temporal all carry. */
const MAX_WAIT_MILLIS = 3650 * 86_400_000;

/** The time that `Retry-After` names, in epoch milliseconds. Null if it is absent, unreadable or past. */
export function notBeforeOf(values: readonly string[], now: number): number | null {
  const waits = values.map((value) => waitOf(value.trim(), now));
  const wait = Math.max(0, ...waits.filter((millis) => !Number.isNaN(millis)));
  return wait > 0 ? now + Math.ceil(Math.min(wait, MAX_WAIT_MILLIS)) : null;
}

function waitOf(value: string, now: number): number {
  if (/^\d+(\.\d+)?$/.test(value)) return Number(value) * 1000;
  // Date.parse makes a date of almost anything, "-5" included, so ask for a time of day.
  if (!/\d\d:\d\d:\d\d/.test(value)) return Number.NaN;
  // The asctime form of RFC 9110 names no zone and means GMT; Date.parse would take the local one.
  return Date.parse(/:\d\d \d{4}$/.test(value) ? `${value} GMT` : value) - now;
}
