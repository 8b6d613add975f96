import { measure, type Outcome } from '../measure.js';
import type { Rig } from '../rig.js';
import { warmUpOf } from '../traffic.js';
import { type Baseline, launch } from './baseline.js';

/** Starts the worker and warms it up. The warm-up is reported as the cold run of `workload`. */
export async function startBareTemporal(rig: Rig, workload: string): Promise<Baseline> {
  const { node } = await launch(rig, 'temporal', rig.engines.temporalAddress);
  const baseline: Baseline = {
    ...node,
    name: 'bare Temporal',
    async run(load) {
      const { notEager, ...outcome } = await node.ask<Outcome & { notEager: number }>(load);
      if (notEager > 0) {
        throw new Error(`${notEager} bare workflows were not started eagerly, which slows the baseline.`);
      }
      return outcome;
    },
  };
  // The first workflows can start before the worker polls, and so need not be eager.
  await measure(rig, `${workload}, cold`, baseline, () => node.ask<Outcome>(warmUpOf(rig, 'always')));
  return baseline;
}
