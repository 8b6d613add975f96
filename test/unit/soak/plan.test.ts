import fc from 'fast-check';
import { expect, test } from 'vitest';
import { chanceOf } from '../../soak/chance.js';
import { catchUpStartIn, isInstance, planFaults } from '../../soak/plan.js';

const forAnySeed = (holds) =>
  fc.assert(
    fc.property(fc.nat(), (seed) => void holds(chanceOf(seed))),
    { seed: 1 },
  );
const isCut = (fault) => 'from' in fault;
const programOf = ({ target }) => (isInstance(target) ? 'postrider' : target);

test('the seed decides the plan, and a shorter plan is the start of a longer one', () => {
  const plan = planFaults(chanceOf(1), 20);
  expect(planFaults(chanceOf(1), 20)).toEqual(plan);
  expect(planFaults(chanceOf(2), 20)).not.toEqual(plan);
  expect(planFaults(chanceOf(1), 9)).toEqual(plan.slice(0, 12));
});

test('eight faults kill and freeze each program, and freeze Postrider and an engine for longer than a lease', () => {
  forAnySeed((chance) => {
    const blows = planFaults(chance, 8).filter((fault) => !isCut(fault));
    expect(new Set(blows.map((blow) => `${blow.kind} ${programOf(blow)}`)).size).toBe(8);
    const longFrozen = blows.filter(({ kind, millis }) => kind === 'freeze' && millis > 10_000).map(programOf);
    expect(longFrozen).toHaveLength(2);
    expect(longFrozen).toContain('postrider');
  });
});

test('twenty faults are twenty kills and freezes, with cuts from each engine and from the subscribers on top', () => {
  forAnySeed((chance) => {
    const plan = planFaults(chance, 20);
    expect(plan.filter((fault) => !isCut(fault))).toHaveLength(20);
    expect(new Set(plan.filter(isCut).map(programOf))).toEqual(
      new Set(['postgres', 'pulsar', 'temporal', 'subscribers']),
    );
  });
});

test('the catch-ups start before a fault, when all has recovered from the one before', () => {
  forAnySeed((chance) => {
    for (const count of [1, 2, 8, 50]) {
      const plan = planFaults(chance, count);
      const start = catchUpStartIn(plan);
      expect(start).toBeLessThan(plan.length);
      expect(start === 0 || plan[start - 1].awaitsRecovery).toBe(true);
    }
  });
  expect(catchUpStartIn(planFaults(chanceOf(1), 8))).toBe(4);
});
