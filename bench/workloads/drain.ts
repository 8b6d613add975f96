import { compare, startRelay } from '../baselines.js';
import { startBroker } from '../broker.js';
import type { Rig } from '../rig.js';
import { fill, warmUp } from '../traffic.js';

/** One strictly ordered subscription works off a backlog, timed from its resume. The relay has one publisher. */
export async function drain(rig: Rig): Promise<void> {
  await using broker = await startBroker(rig);
  await using baseline = await startRelay(rig);
  const load = { lanes: 1, each: rig.size(5_000, 3_000) };
  for (const workflowMode of rig.modes) {
    await warmUp(rig, broker, workflowMode);
    const route = await broker.route([{ workflowMode }]);
    const run = await fill(rig, broker, route, workflowMode === 'always' ? rig.size(200, 100) : load.each);
    const name = `drain, ${workflowMode}`;
    const ratio = await compare(rig, name, 'perSecond', { baseline, load, broker, run });
    const target = workflowMode === 'onFailure' ? { atLeast: 40 } : undefined;
    rig.results.figure(`${name}: rate`, ratio * 100, '% of relay', target);
  }
}
