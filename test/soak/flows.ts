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
}

/**
 * Rates that two cores keep up with, next to the engines. A failure holds up a strict subscription for a second, so
 * the quick ones fail more seldom.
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

export const EVERY_FLOW: readonly FlowSpec[] = [
  ...WITHOUT_AUTO,
  ...ORDERINGS.map((ordering) => flowOf('auto', ordering, { topic: 'shared' })),
  switching('always', 'onFailure', 'auto'),
];
