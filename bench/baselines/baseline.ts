import { join } from 'node:path';
import { packageFile } from '../../src/platform/package-files.js';
import type { Outcome } from '../measure.js';
import { startNode } from '../node-process.js';
import type { Pace } from '../publisher.js';
import type { Rig, Subject } from '../rig.js';

/** `lanes` publishers, or workflows, at once. */
export interface Load extends Pace {
  readonly lanes: number;
}

/** A program that does only a part of Postrider's work, in a process that the benchmark starts. */
export interface Baseline extends Subject {
  run(load: Load): Promise<Outcome>;
}

/** Starts a program of this folder, and waits for its first message. */
export async function launch<Greeting>(rig: Rig, name: string, argument: string) {
  const node = startNode([packageFile(`bench/baselines/${name}.mjs`), argument], join(rig.logsDir, `${name}.log`));
  return { node, greeting: await node.ask<Greeting>() };
}
