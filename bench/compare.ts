import { type Measurement, measure, type Outcome } from './measure.js';
import type { Rig, Subject } from './rig.js';

export interface Contender {
  readonly subject: Subject;
  /** Of its runs. Default: the name of the comparison. */
  readonly name?: string;
  run(): Promise<Outcome>;
}

export interface Comparison {
  readonly own: Measurement;
  /** The figure as a multiple of the baseline's mean. */
  ratio(figure: 'perSecond' | 'p50Millis'): number;
}

/** A machine's speed drifts, so the baseline runs both before and after what it is compared with. */
export async function compare(rig: Rig, name: string, contender: Contender, baseline: Contender): Promise<Comparison> {
  const before = await measure(rig, `${baseline.name ?? name}, before`, baseline.subject, baseline.run);
  const own = await measure(rig, name, contender.subject, contender.run);
  const after = await measure(rig, `${baseline.name ?? name}, after`, baseline.subject, baseline.run);
  return { own, ratio: (figure) => own[figure] / ((before[figure] + after[figure]) / 2) };
}
