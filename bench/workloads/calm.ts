import { startRelay } from '../baselines/bare-relay.js';
import { startBareTemporal } from '../baselines/bare-temporal.js';
import { startBroker } from '../broker.js';
import { compare } from '../compare.js';
import type { Rig } from '../rig.js';
import { CALM_PER_SECOND, send, warmUp } from '../traffic.js';

/** The delay from publish to arrival. That of a bare workflow runs from its start to its result. */
export async function calm(rig: Rig): Promise<void> {
  await using broker = await startBroker(rig);
  const pace = { each: rig.size(200, 80), perSecond: CALM_PER_SECOND };
  const load = { ...pace, lanes: 1, each: pace.each / 2 };
  for (const workflowMode of rig.modes('onFailure', 'always')) {
    const routes = await broker.routes(1, [{ workflowMode }]);
    await send(rig, broker, routes, { each: 1 });
    await warmUp(rig, broker, workflowMode);
    await using baseline = await (workflowMode === 'onFailure' ? startRelay : startBareTemporal)(rig, 'calm');
    const name = `calm, ${workflowMode}`;
    const run = () => send(rig, broker, routes, pace);
    const { ratio } = await compare(
      rig,
      name,
      { subject: broker, run },
      { subject: baseline, run: () => baseline.run(load) },
    );
    rig.results.figure(`${name}: p50`, ratio('p50Millis'), `× ${baseline.name}`);
  }
}
