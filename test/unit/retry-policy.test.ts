import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { formatDuration } from '../../src/domain/duration.js';
import { ERROR_CLASSES } from '../../src/domain/outcome.js';
import { backoffMillis, planEarnedAttempt, planRetry } from '../../src/domain/retry-policy.js';

const SEEDED = { seed: 20_261_221, numRuns: 500 };
const random = fc.double({ min: 0, max: 1, noNaN: true });

test('the back-off doubles from 1 s to 5 min, and jitter only shortens it, by up to a fifth', () => {
  const full = [1, 2, 3, 9, 10, 5_000].map((count) => backoffMillis(count, 0));
  expect(full).toEqual([1_000, 2_000, 4_000, 256_000, 300_000, 300_000]);
  fc.assert(
    fc.property(fc.integer({ min: 1, max: 100_000 }), random, (count, jitter) => {
      expect(backoffMillis(count, jitter)).toBeLessThanOrEqual(backoffMillis(count, 0));
      expect(backoffMillis(count, jitter)).toBeGreaterThanOrEqual(backoffMillis(count, 0) * 0.8);
    }),
    SEEDED,
  );
});

const seconds = fc.integer({ min: 1, max: 2_000 });
const step = fc.record({
  errorClass: fc.constantFrom(...ERROR_CLASSES),
  duration: fc.nat(10_000),
  retryAfter: fc.option(fc.nat(400_000)),
  jitter: random,
});
const limits = fc.record(
  Object.fromEntries(ERROR_CLASSES.map((name) => [name, name === 'other' ? fc.constant(null) : seconds])),
);

test('over any run of failures, the deadline and the next attempt follow the rules', () => {
  fc.assert(
    fc.property(fc.array(step, { minLength: 1, maxLength: 30 }), limits, seconds, (steps, limitOf, expirySeconds) => {
      const expiry = expirySeconds * 1000;
      const failures = [];
      let plan = { firstFailures: {}, nextAttempt: 0 };
      for (const { errorClass, duration, retryAfter, jitter } of steps) {
        const [startTime, endTime] = [plan.nextAttempt, plan.nextAttempt + duration];
        const notBefore = retryAfter === null ? null : endTime + retryAfter;
        const failure = { number: failures.length + 1, errorClass, startTime, endTime, notBefore };
        failures.push(failure);
        plan = planRetry({ ...failure, classTimeToLiveInSeconds: limitOf[errorClass] }, plan, expiry, jitter);

        const firstOfClass = failures.find((each) => each.errorClass === errorClass);
        const classEnd = firstOfClass.startTime + (limitOf[errorClass] ?? Infinity) * 1000;
        expect(plan.deadline).toBe(Math.min(expiry, classEnd));
        expect(plan.deadlineReason).toBe(plan.deadline === expiry ? 'expired' : errorClass);
        if (plan.nextAttempt === null) {
          // It gives up only when not even the longest back-off, or the subscriber's wish, fits.
          expect(Math.max(endTime + backoffMillis(failure.number, 0), notBefore ?? 0)).toBeGreaterThanOrEqual(
            plan.deadline,
          );
          return;
        }
        expect(plan.nextAttempt).toBeLessThan(plan.deadline);
        expect(plan.nextAttempt).toBeGreaterThanOrEqual(Math.max(endTime + 800, notBefore ?? 0));
        expect(plan.nextAttempt).toBeLessThanOrEqual(Math.max(endTime + 300_000, notBefore ?? 0));
      }
    }),
    SEEDED,
  );
});

describe('a Retry-After', () => {
  /** The plan after a 429 at `time` that asks for `wait`, with a time to live of 60 s. All is in seconds. */
  function planFor({ time = 0, wait, slip = 0, number = 1, expiry = 86_400, earlier = { firstFailures: {} } }) {
    const [startTime, endTime, retryAfter] = [time * 1000, time * 1000, (time + wait) * 1000];
    const times = { startTime, endTime, retryAfter, notBefore: retryAfter + slip * 1000 };
    const failure = { number, errorClass: 'client4xx', classTimeToLiveInSeconds: 60, ...times };
    const usual = planRetry(failure, earlier, expiry * 1000, 0);
    return planEarnedAttempt(failure, usual, expiry * 1000) ?? usual;
  }
  const sixth = { time: 31, number: 6, earlier: { firstFailures: { client4xx: 0 } } };

  test.each([
    ['within the time to live needs nothing more', { wait: 30 }, 30, 60],
    ['of 120 s earns an attempt', { wait: 120 }, 120, 120],
    ['that ends at the deadline earns one', { wait: 60 }, 60, 60],
    ['of an hour earns one', { wait: 3_600 }, 3_600, 3_600],
    ['of more than an hour earns none', { wait: 3_601 }, null, 60],
    ['that ends at the expiry earns none', { wait: 120, expiry: 120 }, null, 60],
    ['that a crowd of retries pushes past the deadline earns one', { wait: 58, slip: 4 }, 62, 62],
    ['is not pushed past the expiry by a crowd', { wait: 120, slip: 4, expiry: 122 }, 120, 120],
    ['on a late attempt earns one', { ...sixth, wait: 30 }, 61, 61],
    ['that is shorter than the back-off earns none', { ...sixth, wait: 1 }, null, 60],
  ])('%s', (_name, given, nextAttempt, deadline) => {
    expect(planFor(given)).toMatchObject({
      nextAttempt: nextAttempt && nextAttempt * 1000,
      deadline: deadline * 1000,
      deadlineReason: 'client4xx',
    });
  });

  test('earns one attempt only, and the deadline does not move back', () => {
    const plan = planFor({ time: 120, wait: 120, number: 2, earlier: planFor({ wait: 120 }) });
    expect(plan).toMatchObject({ nextAttempt: null, deadline: 120_000 });
  });
});

test.each([
  [-5, '0 s'],
  [8_400, '8 s'],
  [252_000, '4 min 12 s'],
  [863_999_000, '9 d 23 h'],
  [86_460_000, '1 d'],
])('%i ms reads as %s', (millis, text) => {
  expect(formatDuration(millis)).toBe(text);
});
