import type { Evidence } from './evidence.js';

/** An event type with one publisher and one subscription. */
export interface FlowSpec {
  readonly name: string;
  readonly ordering: Evidence['ordering'];
  /** `switching` goes back and forth between the two. */
  readonly mode: 'always' | 'onFailure' | 'switching';
  readonly eventsPerSecond: number;
  /** The share of first calls that the subscriber fails. */
  readonly failures: number;
}

/**
 * Rates that two cores keep up with, next to the engines. A failure holds up a strict subscription for a second, so
 * the quick ones fail more seldom.
 */
const PACES = {
  always: { eventsPerSecond: 3, failures: 0.04 },
  onFailure: { eventsPerSecond: 100, failures: 0.002 },
  switching: { eventsPerSecond: 6, failures: 0.02 },
};

export function flowOf(mode: FlowSpec['mode'], ordering: FlowSpec['ordering'], changes?: Partial<FlowSpec>): FlowSpec {
  return { name: `${mode}-${ordering}`, mode, ordering, ...PACES[mode], ...changes };
}

export const EVERY_FLOW: readonly FlowSpec[] = [
  ...(['always', 'onFailure'] as const).flatMap((mode) =>
    (['strict', 'key', 'none'] as const).map((ordering) => flowOf(mode, ordering)),
  ),
  flowOf('switching', 'strict'),
];
