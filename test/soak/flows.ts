import type { Evidence } from './evidence.js';

export type Mode = 'always' | 'onFailure' | 'auto';

/** A subscription, and the publisher whose events it gets. */
export interface FlowSpec {
  readonly name: string;
  readonly ordering: Evidence['ordering'];
  /** With more than one, the subscription goes from each to the next every few seconds. */
  readonly modes: readonly Mode[];
  readonly eventsPerSecond: number;
  /** The share of first calls that the subscriber fails. */
  readonly failures: number;
  /** Flows that name the same topic share an event type, and each takes its own events by a channel. */
  readonly topic?: string;
  /** The name of an earlier flow. This one has no publisher, and gets the events of that one. */
  readonly follows?: string;
  /** With more than one, the publisher mixes so many event types of one stream, and the subscription has a pattern. */
  readonly eventTypes?: number;
  readonly maxBatchSize?: number;
  readonly maxBatchWaitInMillis?: number;
  /** The subscription is created only by `Load.startCatchUps`. The flow must follow another. */
  readonly startAt?: 'earliest';
}

/**
 * With the engines beside them, these rates keep two cores busy, so each recovery competes with new work. A failure holds
 * up a strict subscription for a second, so the quick ones fail more seldom.
 */
const PACES = {
  always: { eventsPerSecond: 3, failures: 0.04 },
  onFailure: { eventsPerSecond: 100, failures: 0.002 },
  auto: { eventsPerSecond: 6, failures: 0.02 },
};
const ORDERINGS = ['strict', 'key', 'none'] as const;

export function flowOf(mode: Mode, ordering: FlowSpec['ordering'], changes?: Partial<FlowSpec>): FlowSpec {
  return { name: `${mode}-${ordering}`, modes: [mode], ordering, ...PACES[mode], ...changes };
}

const switching = (...modes: Mode[]): FlowSpec => flowOf('auto', 'strict', { name: 'switching-strict', modes });

const WITHOUT_AUTO: readonly FlowSpec[] = [
  ...(['always', 'onFailure'] as const).flatMap((mode) => ORDERINGS.map((ordering) => flowOf(mode, ordering))),
  flowOf('always', 'strict', { name: 'shared-always-strict', topic: 'shared' }),
  flowOf('onFailure', 'key', { name: 'shared-onFailure-key', topic: 'shared', eventsPerSecond: 20, failures: 0.01 }),
  flowOf('onFailure', 'strict', { name: 'shared-same-events', follows: 'shared-onFailure-key', failures: 0.01 }),
];

/** Those that the released version can run. */
export const RELEASED_FLOWS: readonly FlowSpec[] = [...WITHOUT_AUTO, switching('always', 'onFailure')];

/** Every mode and ordering, with one event type and single calls. */
export const EVERY_FLOW: readonly FlowSpec[] = [
  ...WITHOUT_AUTO,
  ...ORDERINGS.map((ordering) => flowOf('auto', ordering, { topic: 'shared' })),
  switching('always', 'onFailure', 'auto'),
];

const STREAM = { name: 'stream-onFailure-strict', eventTypes: 3, eventsPerSecond: 20, failures: 0.01 };
const ONE_TYPE = { name: 'batch-onFailure-strict', eventsPerSecond: 10, failures: 0.02 };
/** The wait fills the batches, and so keeps an `always` subscription to about two workflows a second. */
const BATCHES = { maxBatchSize: 10, maxBatchWaitInMillis: 500 };
/** A catch-up has to gain on its publisher, and each failure holds it up for a second. */
const CATCH_UP = { startAt: 'earliest', failures: 0.004 } as const;

const following = ({ name, eventsPerSecond, failures }: typeof ONE_TYPE) => ({
  follows: name,
  eventsPerSecond,
  failures,
});

/** The added flows share two publishers, to spare the cores. Those with a `startAt` are last, as they are created last. */
export const SOAK_FLOWS: readonly FlowSpec[] = [
  ...EVERY_FLOW,
  flowOf('onFailure', 'strict', STREAM),
  flowOf('always', 'strict', { ...following(STREAM), ...BATCHES, name: 'stream-batch-always-strict' }),
  flowOf('onFailure', 'key', { ...following(STREAM), name: 'stream-batch-onFailure-key', maxBatchSize: 10 }),
  flowOf('onFailure', 'strict', { ...ONE_TYPE, ...BATCHES }),
  flowOf('always', 'key', { ...following(ONE_TYPE), ...BATCHES, name: 'batch-always-key' }),
  flowOf('onFailure', 'strict', { ...following(STREAM), ...CATCH_UP, name: 'catch-up-stream-onFailure-strict' }),
  flowOf('always', 'strict', { ...following(ONE_TYPE), ...BATCHES, ...CATCH_UP, name: 'catch-up-batch-always-strict' }),
];
