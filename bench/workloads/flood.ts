import { compare, startBaselineOf } from '../baselines.js';
import { startBroker } from '../broker.js';
import type { Rig } from '../rig.js';
import { BATCH, send, warmUpOf } from '../traffic.js';

const EVENT_TYPES = 32;

const VARIANTS = {
  onFailure: [
    { name: 'flood, onFailure', batch: undefined, atLeast: 25 },
    { name: 'flood, onFailure, batch', batch: BATCH, atLeast: 35 },
  ],
  always: [{ name: 'flood, always', batch: undefined, atLeast: 85 }],
};

/** Each event type has one subscriber, and one publisher that waits for every answer. */
export async function flood(rig: Rig): Promise<void> {
  await using broker = await startBroker(rig);
  for (const workflowMode of rig.modes) {
    const routes = await broker.routes(EVENT_TYPES, [{ workflowMode }]);
    await send(rig, broker, routes, warmUpOf(rig, workflowMode, EVENT_TYPES));
    await using baseline = await startBaselineOf(rig, workflowMode);
    const each = workflowMode === 'always' ? rig.size(24, 12) : rig.size(500, 200);
    const load = { lanes: EVENT_TYPES, each: workflowMode === 'always' ? each / 2 : each };
    for (const { name, batch, atLeast } of VARIANTS[workflowMode]) {
      const run = () => send(rig, broker, routes, { each, batch });
      const ratio = await compare(rig, name, 'perSecond', { baseline, load, broker, run });
      rig.results.figure(`${name}: rate`, ratio * 100, `% of ${baseline.name}`, { atLeast });
    }
  }
}
