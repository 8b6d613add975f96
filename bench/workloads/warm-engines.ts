import { startBroker } from '../broker.js';
import type { Rig } from '../rig.js';
import { BATCH, send } from '../traffic.js';

/**
 * Pulsar's JVM compiles for its first tens of thousands of messages, which would fall on whichever workload came
 * first. These events have no subscriber, but Postrider reads them back for its log.
 */
export async function warmEngines(rig: Rig): Promise<void> {
  await using broker = await startBroker(rig);
  await send(rig, broker, await broker.routes(8, []), { each: rig.size(5_000, 2_500), batch: BATCH });
}
