import { compare, startBaselineOf } from '../baselines.js';
import { startBroker } from '../broker.js';
import type { Rig } from '../rig.js';
import { CALM_PER_SECOND, send, warmUp } from '../traffic.js';

const TARGETS = { onFailure: { under: 5 }, always: { under: 1.2 } };

/** The delay from publish to arrival. That of a bare workflow runs from its start to its result. */
export async function calm(rig: Rig): Promise<void> {
  await using broker = await startBroker(rig);
  const pace = { each: rig.size(200, 80), perSecond: CALM_PER_SECOND };
  const load = { ...pace, lanes: 1, each: pace.each / 2 };
  for (const workflowMode of rig.modes) {
    const routes = await broker.routes(1, [{ workflowMode }]);
    await send(rig, broker, routes, { each: 1 });
    await warmUp(rig, broker, workflowMode);
    await using baseline = await startBaselineOf(rig, workflowMode);
    const name = `calm, ${workflowMode}`;
    const run = () => send(rig, broker, routes, pace);
    const ratio = await compare(rig, name, 'p50Millis', { baseline, load, broker, run });
    rig.results.figure(`${name}: p50`, ratio, `× ${baseline.name}`, TARGETS[workflowMode]);
  }
}
