import { expect, test } from 'vitest';
import { heldBackBy } from '../../src/log/held-back.js';

const NOW = 1_000_000;
const SETTINGS = {
  ...{ workflowMode: 'always', active: true, paused: false, ordering: 'strict' },
  ...{ maxConcurrency: null, maxDeliveriesPerSecond: null },
};

/** The latest calls, one every `every` milliseconds, of which the last has ended `ago`. */
const calls = ({ every, lasting, count = 100, ago = 0 }) =>
  Array.from({ length: count }, (_, index) => {
    const end = NOW - ago - index * every;
    return { start: end - lasting, end };
  });

/** Unless a case says otherwise, 500 events wait while a subscriber that takes 5 ms gets 10 calls a second. */
const decide = ({ settings = {}, waiting = {}, work = {} }) =>
  heldBackBy(
    { ...SETTINGS, ...settings },
    { open: 500, oldestWaiting: NOW - 30_000, isFailing: false, ...waiting },
    { calls: calls({ every: 100, lasting: 5 }), isServed: true, calling: 0, offered: 0, ...work },
    NOW,
  );

test.each(
  Object.entries({
    'a quick subscriber gets few calls': {},
    'one of those calls is in flight': { work: { calling: 1 } },
    'a workflow has been asked for, and no call comes': { work: { calls: [] } },
    'it is far below its rate limit': { settings: { maxDeliveriesPerSecond: 100 } },
    'it uses 3 of its 32 calls at once': {
      settings: { ordering: 'none' },
      work: { calls: calls({ every: 33, lasting: 100 }), calling: 3 },
    },
  }),
)('Temporal holds a subscription back when %s', (_, facts) => expect(decide(facts)).toBe('temporal'));

test.each(
  Object.entries({
    'its mode is auto': { settings: { workflowMode: 'auto' } },
    'its mode is onFailure': { settings: { workflowMode: 'onFailure' } },
    'it is paused': { settings: { paused: true } },
    'it is inactive': { settings: { active: false } },
    'it is stuck on a retry': { waiting: { isFailing: true } },
    'nothing waits': { waiting: { open: 0, oldestWaiting: null } },
    'its events have only just come': { waiting: { oldestWaiting: NOW - 4_000 } },
    'no consumer pulls': { work: { calls: [], offered: 1 } },
    'no process hands its deliveries to Temporal': { work: { calls: [], isServed: false } },
    'it is at its rate limit': { settings: { maxDeliveriesPerSecond: 10 } },
    'its rate limit allows one call a minute': { settings: { maxDeliveriesPerSecond: 1 / 60 }, work: { calls: [] } },
    'its subscriber is slow': { work: { calls: calls({ every: 300, lasting: 200 }) } },
    'its subscriber hangs in the first call': { work: { calls: [], calling: 1 } },
    'its subscriber was quick, and hangs now': {
      work: { calls: calls({ every: 100, lasting: 5, ago: 6_000 }), calling: 1 },
    },
    'a call of a minute has just ended': { work: { calls: calls({ every: 60_100, lasting: 60_000, ago: 50 }) } },
    'a slow subscriber has just been resumed': { work: { calls: calls({ every: 300, lasting: 200, count: 2 }) } },
    'a slow subscriber has all its calls at once': {
      settings: { ordering: 'none', maxConcurrency: 4 },
      work: { calls: calls({ every: 100, lasting: 380 }), calling: 1 },
    },
    'most of its calls at once hang, and a few go on': {
      settings: { ordering: 'none' },
      work: { calling: 30 },
    },
    'a slow subscriber may have one ordering key': {
      settings: { ordering: 'key' },
      work: { calls: calls({ every: 300, lasting: 200 }) },
    },
  }),
)('nothing is blamed when %s', (_, facts) => expect(decide(facts)).toBeNull());
