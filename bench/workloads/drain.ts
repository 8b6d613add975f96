import { startRelay } from '../baselines/bare-relay.js';
import { startBroker } from '../broker.js';
import { compare } from '../compare.js';
import { buildBacklog } from '../paused-backlog.js';
import type { Rig } from '../rig.js';
import { warmUp } from '../traffic.js';

/** One strictly ordered subscription works off a backlog, timed from its resume. The relay has one publisher. */
export async function drain(rig: Rig): Promise<void> {
  await using broker = await startBroker(rig);
  await using relay = await startRelay(rig, 'drain');
  const load = { lanes: 1, each: rig.size(5_000, 3_000) };
  for (const workflowMode of rig.modes('onFailure', 'always')) {
    await warmUp(rig, broker, workflowMode);
    const events = workflowMode === 'always' ? rig.size(200, 100) : load.each;
    const backlog = await buildBacklog(rig, broker, { workflowMode, events });
    const name = `drain, ${workflowMode}`;
    const { ratio } = await compare(
      rig,
      name,
      { subject: broker, run: backlog.drain },
      { subject: relay, run: () => relay.run(load) },
    );
    rig.results.figure(`${name}: rate`, ratio('perSecond') * 100, '% of the relay');
  }
}
