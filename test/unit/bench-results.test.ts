import { expect, test } from 'vitest';
import { Results } from '../../bench/results.js';

test.each([
  ['passes with nothing amiss', {}, true],
  ['fails on a loss', { lost: 1 }, false],
  ['fails on a repeat', { repeated: 1 }, false],
  ['fails on a reordering', { reordered: 1 }, false],
  ['passes a reordering by a baseline that promises no order', { reordered: 1, keepsOrder: false }, true],
  ['fails on a loss by such a baseline', { lost: 1, keepsOrder: false }, false],
])('a run of the benchmark %s', (_, found, isSound) => {
  const results = new Results({
    transport: 'websocket',
    isQuick: false,
    hasRunningEngines: false,
    isProfiled: false,
    hasOutpost: true,
  });
  const tally = { sender: 'any', keepsOrder: true, expected: 9, lost: 0, repeated: 0, reordered: 0, ...found };
  results.workloads.push({ name: 'flood', seconds: 1, tallies: [tally], error: undefined });
  expect(results.isSound).toBe(isSound);
});
