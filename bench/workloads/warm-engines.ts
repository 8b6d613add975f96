import { startBroker } from '../broker.js';
import { measure } from '../measure.js';
import type { Rig } from '../rig.js';
import { BATCH, PUBLISHERS, send, warmUpOf } from '../traffic.js';

/** Pulsar's JVM compiles for its first 25,000 messages, and is up to three times slower until then. */
const PULSAR_WARM_UP_EVENTS = 25_600;

/** Keeps the engines' slow start out of whichever workload comes first, and gives the figure of that start. */
export async function warmEngines(rig: Rig): Promise<void> {
  await using broker = await startBroker(rig);
  const routes = await broker.routes(PUBLISHERS, [{ workflowMode: 'onFailure' }]);
  const first = warmUpOf(rig, 'onFailure');
  const name = 'flood, onFailure, cold with cold engines';
  const cold = await measure(rig, name, broker, () => send(rig, broker, routes, first));
  rig.results.figure(`${name}: rate`, cold.perSecond, 'a second');
  // Pulsar gets the events of a batch as single messages, so batches warm it as well, and sooner.
  await send(rig, broker, routes, { each: PULSAR_WARM_UP_EVENTS / PUBLISHERS - first.each, batch: BATCH });
}
