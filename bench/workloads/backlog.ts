import { startBroker } from '../broker.js';
import { type Measurement, measure } from '../measure.js';
import { shown } from '../report.js';
import type { Rig } from '../rig.js';
import { fill, warmUp } from '../traffic.js';

/** In a process of its own that has not published the backlog, since one that has grown does not shrink. */
async function workOff(rig: Rig, events: number): Promise<Measurement> {
  await using broker = await startBroker(rig);
  const run = await fill(rig, broker, await broker.route([{ workflowMode: 'onFailure' }]), events);
  await broker.restart();
  await warmUp(rig, broker, 'onFailure');
  return await measure(rig, `backlog of ${shown(events)}, onFailure`, broker, run);
}

/** Neither rate nor memory may depend on a backlog's length. Always `onFailure`: with workflows it takes an hour. */
export async function backlog(rig: Rig): Promise<void> {
  const events = rig.size(10_000, 2_000);
  const [short, long] = [await workOff(rig, events), await workOff(rig, events * 10)];
  const [name, unit] = [`backlog of ${shown(long.events)}`, `% of that of ${shown(short.events)}`];
  rig.results.figure(`${name}: rate`, (long.perSecond / short.perSecond) * 100, unit, { atLeast: 80 });
  rig.results.figure(`${name}: memory`, (long.peakRssMegabytes / short.peakRssMegabytes) * 100, unit, { atMost: 120 });
}
