import fc from 'fast-check';
import { expect, test } from 'vitest';
import { formatDuration } from '../../src/domain/duration.js';
import { ERROR_CLASSES } from '../../src/domain/outcome.js';
import { backoffMillis, planRetry } from '../../src/domain/retry-policy.js';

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
        plan = planRetry(
          { ...failure, classTimeToLiveInSeconds: limitOf[errorClass] },
          plan.firstFailures,
          expiry,
          jitter,
        );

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

test.each([
  [-5, '0 s'],
  [8_400, '8 s'],
  [252_000, '4 min 12 s'],
  [863_999_000, '9 d 23 h'],
  [86_460_000, '1 d'],
])('%i ms reads as %s', (millis, text) => {
  expect(formatDuration(millis)).toBe(text);
});
