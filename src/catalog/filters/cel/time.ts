export const MILLISECOND = 1_000_000n;
export const SECOND = 1_000n * MILLISECOND;
export const MINUTE = 60n * SECOND;
export const HOUR = 60n * MINUTE;

const START_OF_YEAR_1 = -62_135_596_800n * SECOND;
const END_OF_YEAR_9999 = 253_402_300_800n * SECOND;
/**
 * CEL stops at 290 years. Senders write the years 1 and 9999 for "never", and a filter must be able to subtract the
 * present from those.
 */
const LONGEST_DURATION = 9_000n * 8_766n * HOUR;

/** The point and the digits after it, for less than a second. It is empty for zero. */
const fractionOf = (nanos: bigint): string => `.${String(nanos).padStart(9, '0')}`.replace(/\.?0*$/, '');

export class Timestamp {
  /** Takes the nanoseconds since 1970. */
  constructor(readonly nanos: bigint) {
    if (nanos < START_OF_YEAR_1 || nanos >= END_OF_YEAR_9999) throw new Error('A time must be in the years 1 to 9999');
  }

  static fromMillis(millis: number): Timestamp {
    return new Timestamp(BigInt(millis) * MILLISECOND);
  }

  /** The milliseconds since 1970, rounded down also for an earlier time. */
  get millis(): number {
    return Number((this.nanos - ((this.nanos - START_OF_YEAR_1) % MILLISECOND)) / MILLISECOND);
  }

  toString(): string {
    return `${new Date(this.millis).toISOString().slice(0, 19)}${fractionOf((this.nanos - START_OF_YEAR_1) % SECOND)}Z`;
  }
}

export class Duration {
  constructor(readonly nanos: bigint) {
    if (nanos < -LONGEST_DURATION || nanos > LONGEST_DURATION) throw new Error('A duration has at most 9,000 years');
  }

  toString(): string {
    const [sign, size] = this.nanos < 0n ? ['-', -this.nanos] : ['', this.nanos];
    return `${sign}${size / SECOND}${fractionOf(size % SECOND)}s`;
  }
}
