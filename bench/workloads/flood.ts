import { measureAgainstOutpost } from '../against-outpost.js';
import { startRelay } from '../baselines/bare-relay.js';
import { startBroker } from '../broker.js';
import { measure } from '../measure.js';
import type { Rig } from '../rig.js';
import { BATCH, floodOf, PUBLISHERS, send, warmUpOf } from '../traffic.js';

const NAME = 'flood, onFailure';

/** Each event type has one subscriber, and one publisher that waits for every answer. Outpost has a tenant for each. */
export async function flood(rig: Rig): Promise<void> {
  await using broker = await startBroker(rig);
  const routes = await broker.routes(PUBLISHERS, [{ workflowMode: 'onFailure' }]);
  const [warmUp, pace] = [warmUpOf(rig, 'onFailure'), floodOf(rig)];
  await measure(rig, `${NAME}, cold`, broker, () => send(rig, broker, routes, warmUp));
  const postrider = { subject: broker, run: () => send(rig, broker, routes, pace) };
  const own = await measureAgainstOutpost(rig, NAME, postrider, { tenants: PUBLISHERS, warmUp, pace });

  const inBatches = () => send(rig, broker, routes, { ...pace, batch: BATCH });
  const batched = await measure(rig, `${NAME}, in batches`, broker, inBatches);
  await using relay = await startRelay(rig, 'flood');
  const relayed = await measure(rig, 'flood', relay, () => relay.run({ ...pace, lanes: PUBLISHERS }));
  rig.results.figure(`${NAME}: rate`, (own.perSecond / relayed.perSecond) * 100, '% of the relay');
  rig.results.figure(`${NAME}, in batches: rate`, batched.perSecond, 'a second');
}
