import { freshName } from '../broker.js';
import { measure } from '../measure.js';
import { eventsEndpointAt } from '../publisher.js';
import type { Rig } from '../rig.js';
import { addressOf } from '../route.js';
import { send, warmUpOf } from '../traffic.js';
import { type Baseline, launch } from './baseline.js';

/** Starts the relay and warms it up. The warm-up is reported as the cold run of `workload`. */
export async function startRelay(rig: Rig, workload: string): Promise<Baseline> {
  const { node, greeting: url } = await launch<string>(rig, 'relay', rig.subscriber.urlOf(0));
  const relay = { ...node, name: 'relay', endpoint: eventsEndpointAt(url), keepsOrder: true };
  // The relay ignores the code. It is there so that the requests are as large as Postrider's.
  const route = { addresses: [addressOf({ publicationCode: freshName() })], subscribers: 1 };
  const run: Baseline['run'] = (load) => send(rig, relay, Array(load.lanes).fill(route), load);
  await measure(rig, `${workload}, cold`, relay, () => run(warmUpOf(rig, 'onFailure')));
  return { ...relay, run };
}
