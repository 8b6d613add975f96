import { join } from 'node:path';
import { packageFile } from '../src/platform/package-files.js';
import { type Measurement, measure, type Outcome } from './measure.js';
import { startNode } from './node-process.js';
import type { Pace } from './publisher.js';
import type { Mode, Rig, Subject } from './rig.js';
import { send, warmUpOf } from './traffic.js';

/** `lanes` publishers, or workflows, at once. */
export interface Load extends Pace {
  readonly lanes: number;
}

export interface Baseline extends Subject {
  run(load: Load): Promise<Outcome>;
}

async function launch<Greeting>(rig: Rig, name: string, argument: string) {
  const node = startNode([packageFile(`bench/baselines/${name}.mjs`), argument], join(rig.logsDir, `${name}.log`));
  return { node, greeting: await node.ask<Greeting>() };
}

export async function startRelay(rig: Rig): Promise<Baseline> {
  const { node, greeting: url } = await launch<string>(rig, 'relay', rig.subscriber.urlOf(0));
  const relay = { ...node, name: 'relay', url };
  // As long as one of Postrider's codes, so that the requests are of one size.
  const route = { publicationCode: 'relay_0123456789', subscribers: 1 };
  const run: Baseline['run'] = (load) => send(rig, relay, Array(load.lanes).fill(route), load);
  await run(warmUpOf(rig, 'onFailure'));
  return { ...relay, run };
}

async function startBareTemporal(rig: Rig): Promise<Baseline> {
  const { node } = await launch(rig, 'temporal', rig.engines.temporalAddress);
  await node.ask(warmUpOf(rig, 'always'));
  return {
    ...node,
    name: 'bare Temporal',
    async run(load) {
      const { notEager, ...outcome } = await node.ask<Outcome & { notEager: number }>(load);
      if (notEager > 0)
        throw new Error(`${notEager} bare workflows were not started eagerly, which slows the baseline.`);
      return outcome;
    },
  };
}

/** What a mode is held against, warmed up. */
export const startBaselineOf = (rig: Rig, mode: Mode): Promise<Baseline> =>
  mode === 'always' ? startBareTemporal(rig) : startRelay(rig);

export interface Comparison {
  readonly baseline: Baseline;
  /** What the baseline does, once before Postrider's run and once after it. */
  readonly load: Load;
  readonly broker: Subject;
  run(): Promise<Outcome>;
}

/**
 * A machine's speed drifts, so the baseline runs on both sides of Postrider. Gives Postrider's figure as a multiple of
 * the mean of those two.
 */
export async function compare(
  rig: Rig,
  name: string,
  figure: keyof Pick<Measurement, 'perSecond' | 'p50Millis'>,
  { baseline, load, broker, run }: Comparison,
): Promise<number> {
  const before = await measure(rig, `${name}, before`, baseline, () => baseline.run(load));
  const own = await measure(rig, name, broker, run);
  const after = await measure(rig, `${name}, after`, baseline, () => baseline.run(load));
  return own[figure] / ((before[figure] + after[figure]) / 2);
}
