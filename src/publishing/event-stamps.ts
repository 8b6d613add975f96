import { randomFillSync } from 'node:crypto';
import { v7 as uuidv7 } from 'uuid';

const ID_BYTES = 16;
/** Asking the system for randomness costs several microseconds, whether for one id or for 256. */
const pool = Buffer.alloc(256 * ID_BYTES);
let used = pool.length;
let msecs = 0;
let seq = 0;

/** A UUIDv7 above all that this process has made, so that the log lists the events of one millisecond in order. */
export function newEventId(now: number): string {
  if (used === pool.length) {
    randomFillSync(pool);
    used = 0;
  }
  const random = pool.subarray(used, used + ID_BYTES);
  used += ID_BYTES;
  // The counter starts at random in its lower half, which leaves room to count on (RFC 9562, 6.2).
  seq = now > msecs ? random.readUInt32BE(6) >>> 2 : seq + 1;
  msecs = Math.max(msecs, now);
  return uuidv7({ msecs, seq, random });
}

/** As `toISOString`, which is slow. It is called once for each second, since the next time is mostly in the same one. */
export function dateWriter(): (millis: number) => string {
  let second = Number.NaN;
  let start = '';
  return (millis) => {
    const rest = millis % 1000;
    if (millis - rest !== second) {
      second = millis - rest;
      start = new Date(second).toISOString().slice(0, -'000Z'.length);
    }
    return `${start}${String(rest).padStart(3, '0')}Z`;
  };
}
