import { startBareTemporal } from '../baselines/bare-temporal.js';
import { startBroker } from '../broker.js';
import { compare } from '../compare.js';
import { measure } from '../measure.js';
import type { Rig } from '../rig.js';
import { PUBLISHERS, send, warmUpOf } from '../traffic.js';

const NAME = 'flood, always';

/** The flood with a workflow for each delivery. Bare Temporal runs as many workflows at once as there are subscriptions. */
export async function always(rig: Rig): Promise<void> {
  await using broker = await startBroker(rig);
  const routes = await broker.routes(PUBLISHERS, [{ workflowMode: 'always' }]);
  await measure(rig, `${NAME}, cold`, broker, () => send(rig, broker, routes, warmUpOf(rig, 'always')));
  await using baseline = await startBareTemporal(rig, NAME);
  const each = rig.size(18, 8);
  const { own, ratio } = await compare(
    rig,
    NAME,
    { subject: broker, run: () => send(rig, broker, routes, { each }) },
    { subject: baseline, run: () => baseline.run({ lanes: PUBLISHERS, each: each / 2 }) },
  );
  rig.results.figure(`${NAME}: rate`, own.perSecond, 'a second');
  rig.results.figure(`${NAME}: rate`, ratio('perSecond') * 100, `% of ${baseline.name}`);
}
